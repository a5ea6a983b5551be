"""Findings about how far the recording and its analysis can be trusted."""

from collections.abc import Iterator

import numpy as np

from delineation.measures.axes import LEADS_DISAGREE
from delineation.pipeline.second_opinion import disputes
from delineation.report.findings.finding import VERY_NOISY_PERCENT, Case, Finding
from delineation.report.plain import say_count, say_duration, say_percent
from delineation.report.quantities import is_child
from delineation.report.sections import Severity

MOSTLY_UNREADABLE_PERCENT = 50.0
NEGLIGIBLE_PERCENT = 0.5
NEGLIGIBLE_S = 5.0
JUST_AFTER_S = 2.0
MANY_UNCLASSIFIED_PERCENT = 5.0
NOISY_PERCENT = 15.0  # of the beats with the dominant label have doubtful marks


def warnings(case: Case) -> Iterator[Finding]:
    middle_s = case.result.duration_s / 2
    for text in case.result.warnings:
        yield Finding("implausible", "warning", "Check the recording", text, middle_s)
    if LEADS_DISAGREE in case.result.axes.reasons.values():
        text = f"{LEADS_DISAGREE} Axes are withheld, and ST levels may be wrong."
        yield Finding("leads_disagree", "warning", "Check the leads", text, middle_s)
    for key, text in disputes(case.result):
        moment_s = case.moment_of_median(case.result.intervals[key])
        yield Finding("methods_disagree", "warning", "Check the marks", text, moment_s)
    if not len(case.result.beats):
        text = "Nothing was measured. Look at the signal, and check that the electrodes were on."
        yield Finding("no_beats", "warning", "No heartbeat could be read", text, middle_s)


def lost_after_run(case: Case) -> Iterator[Finding]:
    """Ventricular flutter and fibrillation have no QRS, so they are read as noise."""
    ends_s = np.array([run.end_s for run in case.by_kind["v_run"]])
    for stretch in case.by_kind["unreadable"]:
        if (
            stretch.duration_s >= NEGLIGIBLE_S
            and (np.abs(stretch.start_s - ends_s) < JUST_AFTER_S).any()
        ):
            title = f"No QRS for {say_duration(stretch.duration_s)} after a ventricular run"
            text = "It counts as unreadable. Check that it is noise, not a ventricular arrhythmia."
            yield Finding("lost_after_run", "urgent", title, text, stretch.start_s)
            return


def limits(case: Case) -> Iterator[Finding]:
    yield from _unreadable(case)
    yield from _unclassified(case)
    yield from _noise(case)
    result, middle_s = case.result, case.result.duration_s / 2
    if not result.calibrated:
        text = "The unit of the signal is unknown, so ST levels are not measured."
        yield Finding("uncalibrated", "note", "Timing only", text, middle_s)
    if is_child(case.subject):
        text = "Rate, intervals and axes are not judged, since adult ranges do not apply."
        yield Finding("child", "note", "A child's recording", text, middle_s)


def _unreadable(case: Case) -> Iterator[Finding]:
    if stretches := case.by_kind["unreadable"]:
        seconds = case.report["summary"]["unreadable_s"]
        percent = 100 * seconds / case.result.duration_s
        if percent < NEGLIGIBLE_PERCENT and seconds < NEGLIGIBLE_S:
            return
        severity: Severity = "warning" if percent > MOSTLY_UNREADABLE_PERCENT else "note"
        text = f"That is {say_percent(percent)} of the recording. It is left out of every figure."
        title = f"Unreadable for {say_duration(seconds)}"
        yield Finding("unreadable", severity, title, text, stretches[0].time_s)


def _noise(case: Case) -> Iterator[Finding]:
    result = case.result
    dominant = result.labels == result.dominant_label
    doubtful_s = result.time_s[dominant & ~result.typical]
    if (percent := case.doubtful_percent()) >= NOISY_PERCENT:
        text = (
            f"The marks of {say_percent(percent)} of the beats are doubtful, and are left out of "
            "intervals and trends. Noise can also pass for ectopic beats and pauses."
        )
        severity: Severity = "warning" if percent >= VERY_NOISY_PERCENT else "note"
        yield Finding("doubtful", severity, "Noisy or hard to mark", text, _middle(doubtful_s))


def _unclassified(case: Case) -> Iterator[Finding]:
    if (percent := case.value("unclassified_percent")) >= MANY_UNCLASSIFIED_PERCENT:
        times_s = case.result.time_s[case.result.labels == "Q"]
        title = f"{say_count(len(times_s), 'unclassified beat')} ({say_percent(percent)})"
        text = "Such beats may be paced, of an unusual shape, or obscured by noise."
        yield Finding("unclassified", "note", title, text, _middle(times_s))


def _middle(times_s: np.ndarray) -> float:
    return float(times_s[len(times_s) // 2])
