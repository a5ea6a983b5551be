"""Slow and fast episodes, pauses and dropped beats."""

from collections import Counter

import numpy as np

from delineation.core.episodes import ASYSTOLE_S, EPISODE_KINDS
from delineation.core.text import say_count, say_duration, say_some
from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Finding, NotAssessed, Severity
from delineation.interpretation.case import Case
from delineation.interpretation.onset import is_gradual
from delineation.measures.rates import rate_windows
from delineation.rhythm.finders.rate import SUSTAINED_S

WIDE_TACHYCARDIA_BPM = 120
MOSTLY_WIDE = 0.8  # of the beats
LONG_PAUSE_S = 3.0


def pause(case: Case) -> Answer:
    """Abnormal; urgent from 3 s. Not ruled out if over a tenth of the recording is unreadable."""
    if not (pauses := case.episodes["pause"]):
        return case.unmet(conditions.little_unreadable) or ABSENT
    longest, names = say_duration(case.seconds(pauses[:1])), EPISODE_KINDS["pause"].variants
    long = sum(round(case.seconds([one]), 1) >= LONG_PAUSE_S for one in pauses)
    title, text = f"Pause of {longest}", "From one R wave to the next."
    causes = Counter(names[one.variant] for one in pauses if one.variant)
    if len(pauses) > 1:
        title = f"{len(pauses):,} pauses, the longest {longest}"
        text = f"{say_some(long, len(pauses))} {LONG_PAUSE_S:.0f} s or longer."
    if causes:
        counted = (
            name + f" ({count:,})" * (len(pauses) > 1) for name, count in causes.most_common()
        )
        text += f" Possible cause: {', '.join(counted)}."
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
    """A note; urgent if the rate over ten seconds falls under 40 bpm.

    For both kinds of episode, an urgent rate that lies only in AF or flutter is abnormal.
    """
    return _rate_episodes(case, "bradycardia") or _no_episode(case)


def tachycardia(case: Case) -> Answer:
    """A note; urgent if the rate over ten seconds reaches 150 bpm, or passes 120 with a wide QRS.

    One that [comes on gradually](#gradual-tachycardia), as in exercise, stays a note.
    """
    finding = _rate_episodes(case, "tachycardia")
    if finding and finding.severity == "urgent":
        return finding
    return _wide_tachycardia(case) or finding or _no_episode(case)


def wide_tachycardia_bpm(case: Case) -> float:
    return max(WIDE_TACHYCARDIA_BPM, case.rate_limits.fast)


def most_extreme(case: Case, kind: str, among: np.ndarray) -> int | None:
    """The one of these beats whose ten-second rate is furthest out, if that is extreme."""
    rate = case.result.local_rate_bpm
    beats = np.flatnonzero(among & case.rate_limits.is_extreme(kind, rate))
    return int(beats[case.rate_limits.excess(kind, rate[beats]).argmax()]) if len(beats) else None


def say_extreme(case: Case, beat: int) -> str:
    sample, rate = case.result.beats.r_peak[beat], case.result.local_rate_bpm[beat]
    text = f"Over ten seconds the rate reaches {rate:.0f} bpm."
    if case.is_in_noise(sample, sample):
        text += " The beats there are hard to mark: check that it is not noise."
    return text


def _no_episode(case: Case) -> Answer:
    is_brief = case.result.duration_s < 2 * SUSTAINED_S
    return NotAssessed("Needs a minute of recording.") if is_brief else ABSENT


def _rate_episodes(case: Case, kind: str) -> Finding | None:
    if not (episodes := case.episodes[kind]):
        return None
    result, limits, is_slow = case.result, case.rate_limits, kind == "bradycardia"
    worst = (min if is_slow else max)(episodes, key=lambda episode: episode.heart_rate_bpm or 0)
    limit = f"Under {limits.slow:.0f}" if is_slow else f"Over {limits.fast:.0f}"
    which = f"The {'slowest' if is_slow else 'fastest'} episode" if len(episodes) > 1 else "It"
    title = f"{say_count(len(episodes), 'episode')} of {kind}"
    text = (
        f"{limit} bpm for {say_duration(case.seconds(episodes))}. "
        f"{which} averages {worst.heart_rate_bpm:.0f} bpm."
    )
    judged = ~case.in_atrial_arrhythmia  # whose own rules judge their rate
    if is_slow and (beside := _beside_asystole(case)).any():
        judged &= ~beside
        text += " Asystole counts towards these rates."
    extreme = most_extreme(case, kind, judged)
    beat = (
        extreme if is_slow or extreme is None else most_extreme(case, kind, judged & ~case.gradual)
    )
    if beat is not None:
        text += f" {say_extreme(case, beat)}"
        return Finding("urgent", title, text, float(result.time_s[beat]))
    if extreme is not None:
        text += " Where it is fastest, it changes gradually, as sinus tachycardia does."
    severity: Severity = (
        "note" if most_extreme(case, kind, result.in_af_or_flutter) is None else "abnormal"
    )
    return Finding(severity, title, text, case.moment_of(worst))


def _beside_asystole(case: Case) -> np.ndarray:
    """The beats whose ten-second rate holds one, which is urgent by its own rule."""
    result = case.result
    first, last = rate_windows(result.time_s, np.arange(len(result.beats)))
    count = np.cumsum(result.intervals["rr_ms"] >= 1000 * ASYSTOLE_S)
    return count[last] > count[first]


def _wide_tachycardia(case: Case) -> Finding | None:
    """In part of a recording, and among beats that are not labelled as a ventricular run."""
    result, limit_bpm = case.result, wide_tachycardia_bpm(case)
    if case.value("heart_rate_bpm") > limit_bpm and case.status("qrs_ms") == "high":
        return None  # that is the underlying rhythm
    wide = result.typical & (result.intervals["qrs_ms"].round() > case.ranges["qrs_ms"]["high"])
    beats = np.flatnonzero(wide & ~result.in_af & (np.rint(result.local_rate_bpm) > limit_bpm))
    first, last = rate_windows(result.time_s, beats)
    count = np.cumsum(wide)
    beats = beats[count[last] - count[first] >= MOSTLY_WIDE * (last - first)]
    if not len(beats) or not len(beats := beats[~is_gradual(result, limit_bpm)[beats]]):
        return None
    beat = beats[result.local_rate_bpm[beats].argmax()]
    title = "Wide-complex tachycardia in part of the recording"
    time_s = float(result.time_s[beat])
    return Finding("urgent", title, say_extreme(case, beat), time_s, of_episodes=False)
