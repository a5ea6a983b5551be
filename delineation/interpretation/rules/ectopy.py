"""Ectopic beats, alone and in runs."""

import numpy as np

from delineation.core.episodes import Episode
from delineation.core.labels import BEAT_LABELS
from delineation.core.text import say_count, say_duration, say_percent, say_some
from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Finding, Severity
from delineation.interpretation.case import Case
from delineation.measures.intervals import is_mostly_af
from delineation.measures.label_evidence import find_aberrant
from delineation.rhythm.finders.rate import SUSTAINED_S, TACHYCARDIA_BPM, VERY_FAST_BPM

FREQUENT_PERCENT = 5.0
MIN_FREQUENT_BEATS = 3
JUST_AFTER_S = 2.0
MIN_LOST_S = 5.0
UNSOUGHT = "Where the reader rejected the rhythm, APCs had hardly been sought."


def _apcs_sought(case: Case) -> str | None:
    """The rhythm network calls the beats of what it takes for AF normal."""
    return (
        UNSOUGHT
        if is_mostly_af(case.result.in_rejected_af | case.result.in_af_or_flutter)
        else None
    )


FOR_APCS = (conditions.outside_af, _apcs_sought, conditions.enough_for_rhythm)


def ventricular_run(case: Case) -> Answer:
    """VT over 100 bpm: urgent, and sustained from 30 s. Else abnormal: an idioventricular rhythm.

    Among doubtful beats, or where every lead is disturbed, VT is "possible", and as urgent.
    """
    if not (runs := case.episodes["v_run"]):
        return ABSENT
    fast = _fast(runs)
    noisy = {run for run in runs if case.is_in_noise(run.start, run.end) or case.is_disturbed(run)}
    shown = min(fast or runs, key=lambda run: (not _is_sustained(case, run), run in noisy))
    name = _tachycardia(case, shown, "VT") if fast else "idioventricular rhythm"
    title = _say_run(case, name if fast and shown not in noisy else f"possible {name}", shown)
    text = _say_runs(runs, shown, "ventricular runs")
    if fast and len(runs) > 1:
        text += f" {say_some(len(fast), len(runs))} over {TACHYCARDIA_BPM:.0f} bpm."
    if noisy:
        which = say_some(len(noisy), len(runs)) if len(runs) > 1 else "It is"
        text += f" {which} among beats that are hard to mark, and may be noise."
    return Finding("urgent" if fast else "abnormal", title, text, case.moment_of(shown))


def lost_after_run(case: Case) -> Answer:
    """Urgent: 5 s or more are unreadable straight after VT. Fine VF can read as noise."""
    rate = case.result.sampling_rate
    ends = np.array([run.end for run in _fast(case.episodes["v_run"])])
    for stretch in case.episodes["unreadable"]:
        if stretch.origin != "automatic":  # a reader has looked at it
            continue
        lost_s = case.seconds([stretch])
        if lost_s >= MIN_LOST_S and (np.abs(stretch.start - ends) < JUST_AFTER_S * rate).any():
            title = f"No QRS for {say_duration(lost_s)} after a ventricular run"
            text = "It counts as unreadable. Check that it is noise, not a ventricular arrhythmia."
            return Finding("urgent", title, text, stretch.start / rate)
    return ABSENT


def supraventricular_run(case: Case) -> Answer:
    """SVT over 100 bpm, which is abnormal, and urgent after 30 s at 150 bpm; else a note."""
    if not (runs := case.episodes["s_run"]):
        return case.unmet(*FOR_APCS) or ABSENT
    fast = _fast(runs)
    urgent = [run for run in fast if _is_sustained(case, run) and _rate_bpm(run) >= VERY_FAST_BPM]
    shown = (urgent or fast or runs)[0]
    name = f"possible {_tachycardia(case, shown, 'SVT')}" if fast else "supraventricular run"
    severity: Severity = "urgent" if urgent else "abnormal" if fast else "note"
    text = _say_runs(runs, shown, "supraventricular runs")
    return Finding(severity, _say_run(case, name, shown), text, case.moment_of(shown))


def pvc(case: Case) -> Answer:
    """A note; abnormal from three beats that make 5% of all."""
    return _ectopic_beats(case, "V") or ABSENT


def apc(case: Case) -> Answer:
    """A note; abnormal from three beats that make 5% of all."""
    return _ectopic_beats(case, "S") or case.unmet(*FOR_APCS) or ABSENT


def blocked_apc(case: Case) -> Answer:
    """A note, and always "possible": the early P wave is seen only as a dent in the T wave."""
    if not (found := case.episodes["blocked_apc"]):
        return case.unmet(conditions.p_waves_weighed, *FOR_APCS) or ABSENT
    text = (
        f"{'The longest' if len(found) > 1 else 'It'} leaves an interval of "
        f"{say_duration(case.seconds(found[:1]))}. "
        "Look for an early P wave in the T wave before it: one that is on time means AV block."
    )
    title = say_count(len(found), "possible blocked APC")
    return Finding("note", title, text, case.moment_of(found[0]))


def _ectopic_beats(case: Case, label: str) -> Finding | None:
    result = case.result
    if not (count := int(np.count_nonzero(result.labels == label))):
        return None
    percent = 100 * count / len(result.beats)
    text = f"{say_percent(percent).capitalize()} of {say_count(len(result.beats), 'beat')}."
    couplets, *cycles = (
        len(case.episodes[f"{label.lower()}_{kind}"])
        for kind in ("couplet", "bigeminy", "trigeminy")
    )
    parts = [say_count(couplets, "couplet")] if couplets else []
    named = zip(cycles, ("bigeminy", "trigeminy"), strict=True)
    parts += [f"{say_count(episodes, 'episode')} of {kind}" for episodes, kind in named if episodes]
    if parts:
        text += f" With {', '.join(parts)}."
    if label == "S" and (aberrant := int(find_aberrant(result.details, result.labels).sum())):
        text += f" {say_some(aberrant, count) if count > 1 else 'It is'} possibly aberrant."
    if label == "S" and result.in_rejected_af.any():
        text += f" {UNSOUGHT}"
    frequent = percent >= FREQUENT_PERCENT and count >= MIN_FREQUENT_BEATS
    moment_s = case.moment_of_median(result.apc.prematurity, result.labels == label)
    title = say_count(count, BEAT_LABELS[label].noun)
    return Finding("abnormal" if frequent else "note", title, text, moment_s)


def _rate_bpm(run: Episode) -> float:
    return run.heart_rate_bpm or 0


def _fast(runs: list[Episode]) -> list[Episode]:
    return [run for run in runs if _rate_bpm(run) > TACHYCARDIA_BPM]


def _is_sustained(case: Case, run: Episode) -> bool:
    return case.seconds([run]) >= SUSTAINED_S


def _tachycardia(case: Case, run: Episode, name: str) -> str:
    """A run whose onset or end was not seen may have lasted for any time."""
    if _is_sustained(case, run):
        return f"sustained {name}"
    first, last = case.result.beats.r_peak.searchsorted([run.start - 1, run.end - 1])
    rr_ms = np.append(case.result.intervals["rr_ms"], np.nan)
    return name if np.isnan(rr_ms[[first, last + 1]]).any() else f"non-sustained {name}"


def _say_run(case: Case, name: str, run: Episode) -> str:
    length = say_duration(case.seconds([run]))
    return f"{name[0].upper()}{name[1:]}, {run.beat_count:,} beats, {length}"


def _say_runs(runs: list[Episode], shown: Episode, name: str) -> str:
    def say(run: Episode) -> str:
        return f"{run.beat_count:,} beats at {run.heart_rate_bpm:.0f} bpm"

    text = f"At {shown.heart_rate_bpm:.0f} bpm."
    if len(runs) == 1:
        return text
    longest, fastest = runs[0], max(runs, key=_rate_bpm)
    if shown is longest is fastest:
        return f"{text} It is the longest and fastest of {len(runs):,} {name}."
    text += f" Of {len(runs):,} {name},"
    if fastest is longest:
        return f"{text} the longest and fastest has {say(longest)}."
    return f"{text} the longest has {say(longest)}, the fastest {say(fastest)}."
