"""Slow and fast episodes, pauses and dropped beats."""

from collections.abc import Callable

import numpy as np

from delineation.core.episodes import Episode
from delineation.core.text import say_count, say_duration, say_some
from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Finding, NotAssessed, Severity
from delineation.interpretation.case import Case
from delineation.rhythm.finders.rate import BRADYCARDIA_BPM, SUSTAINED_S, TACHYCARDIA_BPM

VERY_SLOW_BPM = 40.0
VERY_FAST_BPM = 150.0
LONG_PAUSE_S = 3.0
MAX_UNREADABLE_PERCENT = 10.0


def pause(case: Case) -> Answer:
    """Abnormal; urgent from 3 s. Not ruled out if over a tenth of the recording is unreadable."""
    if not (pauses := case.episodes["pause"]):
        if case.unreadable_percent > MAX_UNREADABLE_PERCENT:
            return NotAssessed("A pause may lie in what is unreadable.")
        return ABSENT
    longest = say_duration(case.seconds(pauses[:1]))
    long = sum(round(case.seconds([one]), 1) >= LONG_PAUSE_S for one in pauses)
    title, text = f"Pause of {longest}", "From one R wave to the next."
    if len(pauses) > 1:
        title = f"{len(pauses):,} pauses, the longest {longest}"
        text = f"{say_some(long, len(pauses))} {LONG_PAUSE_S:.0f} s or longer."
    return Finding("urgent" if long else "abnormal", title, text, case.moment_of(pauses[0]))


def dropped_beat(case: Case) -> Answer:
    """Abnormal. The RR interval alone decides, so it is worded as possible."""
    if not (found := case.episodes["dropped_beat"]):
        return case.unmet(conditions.outside_af, conditions.normal_beats) or ABSENT
    title = say_count(len(found), "possible dropped beat")
    text = (
        f"An interval of {say_duration(case.seconds(found[:1]))} is about twice those around it. "
        "Look for a blocked P wave, or a beat that was missed."
    )
    return Finding("abnormal", title, text, case.moment_of(found[0]))


def bradycardia(case: Case) -> Answer:
    """A note; abnormal if an episode averages under 40 bpm."""
    return _rate_episodes(case, "bradycardia", f"Under {BRADYCARDIA_BPM:.0f} bpm", "slowest", min)


def tachycardia(case: Case) -> Answer:
    """A note; abnormal if an episode averages 150 bpm."""
    return _rate_episodes(case, "tachycardia", f"Over {TACHYCARDIA_BPM:.0f} bpm", "fastest", max)


def _rate_episodes(
    case: Case, kind: str, limit: str, word: str, pick: Callable[..., Episode]
) -> Answer:
    if unmet := case.unmet(conditions.adult):
        return unmet
    if not (episodes := case.episodes[kind]):
        return (
            NotAssessed("Needs a minute of recording.")
            if case.result.duration_s < 2 * SUSTAINED_S
            else ABSENT
        )
    worst = pick(episodes, key=lambda episode: episode.heart_rate_bpm or 0)
    rate = worst.heart_rate_bpm or np.nan
    which = f"The {word} episode" if len(episodes) > 1 else "It"
    text = f"{limit} for {say_duration(case.seconds(episodes))}. {which} averages {rate:.0f} bpm."
    severity: Severity = "note" if VERY_SLOW_BPM <= rate < VERY_FAST_BPM else "abnormal"
    title = f"{say_count(len(episodes), 'episode')} of {kind}"
    return Finding(severity, title, text, case.moment_of(worst))
