"""Atrial fibrillation and flutter."""

from dataclasses import replace

import numpy as np

from delineation.core.episodes import BRIEF, CLINICAL_AF_S, EPISODE_KINDS, Episode
from delineation.core.lead_groups import RHYTHM_LEADS
from delineation.core.spans import inside, spans_of
from delineation.core.text import say_count, say_duration, say_percent
from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Evidence, Finding, Mark
from delineation.interpretation.case import Case
from delineation.interpretation.rules.rate import most_extreme, say_extreme
from delineation.measures.intervals import mean_rate_bpm
from delineation.resting.rhythm import is_coarse_af
from delineation.rhythm.finders.rate import RATE_KINDS

BEFORE_QRS_MS = (220.0, 20.0)


def atrial_fibrillation(case: Case) -> Answer:
    """Abnormal; urgent under 40 or from 150 bpm, on average or over ten seconds.

    Under 8 s of it among doubtful beats is "possible", and never urgent. Under 5 s is not assessed.
    On a Holter it takes an episode of 30 s.
    """
    if unmet := case.unmet(conditions.enough_for_af):
        return case.unmet(conditions.enough_beats) or unmet
    if not (episodes := [one for one in case.episodes["af"] if one.variant != BRIEF]):
        return ABSENT
    return replace(_describe(case, episodes), evidence=_atrial_evidence(case))


def brief_af(case: Case) -> Answer:
    """On a Holter, AF in episodes under 30 s. As severe as AF, and always "possible"."""
    if not (episodes := [one for one in case.episodes["af"] if one.variant == BRIEF]):
        return ABSENT
    finding = _describe(case, episodes)
    title = f"{say_count(len(episodes), 'brief run')} of possible atrial fibrillation"
    text = f"{finding.text} Clinical AF lasts {CLINICAL_AF_S:.0f} s or more."
    return replace(finding, title=title, text=text)


def atrial_flutter(case: Case) -> Answer:
    """As severe as AF at the same rate. Always "possible": it is often hard to tell from AF.

    In a resting twelve-lead, it is also a note beside AF whose waves are coarse.
    """
    if case.recording and is_coarse_af(case.recording, case.result):
        text = "The atrial waves may be those of flutter with varying conduction, and not of AF."
        moment_s, lines = case.result.duration_s / 2, _atrial_evidence(case)
        return Finding(
            "note", "Possible atrial flutter", text, moment_s, "V1", lines, of_episodes=False
        )
    if not case.episodes["flutter"]:
        return case.unmet(conditions.screened) or ABSENT
    finding = _describe(case, case.episodes["flutter"])
    return replace(finding, title="Possible atrial flutter", evidence=_atrial_evidence(case))


def _atrial_evidence(case: Case) -> tuple[Evidence, ...]:
    """In a resting ECG: the spread of RR, and the place where a P wave would be."""
    rr_ms = case.result.intervals["rr_ms"]
    beat = case.whole_morphology
    if not beat or not case.result.in_af_or_flutter.all() or np.isnan(rr_ms).all():
        return ()
    start, end = (beat.ecg.beat.marks_ms["qrs_on"] - ms for ms in BEFORE_QRS_MS)
    marks = tuple(Mark(lead, "no P", start, end) for lead in beat.among(*RHYTHM_LEADS))
    text = f"RR {np.nanmin(rr_ms):,.0f} to {np.nanmax(rr_ms):,.0f} ms, and no sinus P wave"
    return (Evidence(text, marks),)


def _describe(case: Case, episodes: list[Episode]) -> Finding:
    kind = episodes[0].kind
    beats = inside(case.result.beats.r_peak, spans_of(episodes, kind))
    total_s = case.seconds(episodes)
    percent = 100 * total_s / case.summary["analysable_s"]
    rate = mean_rate_bpm(case.result.intervals["rr_ms"][beats])
    if percent >= 99.95:
        text = "Throughout the readable recording."
    else:
        text = f"For {say_duration(total_s)}, {say_percent(percent)} of the analysable time."
        if len(episodes) > 1:
            longest = say_duration(case.seconds(episodes[:1]))
            text += f" The longest of {len(episodes):,} episodes lasts {longest}."
    if not np.isnan(rate):
        text += f" Mean ventricular rate {rate:.0f} bpm."
    title, moment_s = EPISODE_KINDS[kind].label, case.moment_of(episodes[0])
    if total_s < conditions.BRIEF_S and case.is_in_noise(episodes[0].start, episodes[0].end):
        text += " It is brief, and among beats that are hard to mark."
        return Finding("abnormal", f"Possible {title.lower()}", text, moment_s)
    for rate_kind in RATE_KINDS:
        if case.rate_limits.is_extreme(rate_kind, rate):
            return Finding("urgent", title, text, moment_s)
        if (beat := most_extreme(case, rate_kind, beats)) is not None:
            text += f" {say_extreme(case, beat)}"
            return Finding("urgent", title, text, float(case.result.time_s[beat]))
    return Finding("abnormal", title, text, moment_s)
