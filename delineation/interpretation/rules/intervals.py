"""PR, QRS and QTc against their ranges."""

from dataclasses import replace

import numpy as np

from delineation.interpretation import conditions
from delineation.interpretation.answers import ABSENT, Answer, Finding, Severity
from delineation.interpretation.case import Case
from delineation.interpretation.conditions import measured

VERY_LONG_QTC_MS = 500.0
USUAL_QRS_MS = 100.0
BORDERLINE_MS = {"pr_ms": 10, "qrs_ms": 10, "qtc_ms": 20}  # past a limit, yet within the error
MAX_WITHOUT_P = 0.4  # of the beats; with more, the PR of the rest says little
SURE_QTC_BPM = (40.0, 120.0)


def _p_waves_lead(case: Case) -> str | None:
    if np.isnan(case.typical_pr_ms).mean() > MAX_WITHOUT_P:
        return "Too many beats have no P wave."
    return None


def _steady_pr(case: Case) -> str | None:
    return "The PR interval varies too much." if case.varying_pr_ms else None


def _usual_rate(case: Case) -> str | None:
    if SURE_QTC_BPM[0] <= case.value("heart_rate_bpm") <= SURE_QTC_BPM[1]:
        return None
    return "The correction of QT is uncertain at this heart rate."


JUDGED = (conditions.adult, conditions.normal_beats)
FOR_PR = (*JUDGED, measured("pr_ms"), conditions.no_flutter, _p_waves_lead)
FOR_QTC = (*JUDGED, conditions.some_sure_marks, measured("qtc_ms"))


def wide_qrs(case: Case) -> Answer:
    """Over 120 ms: a note, and abnormal from 130."""
    if unmet := case.unmet(*JUDGED, measured("qrs_ms")):
        return unmet
    return _beyond(case, "qrs_ms", "wide QRS,") if case.status("qrs_ms") == "high" else ABSENT


def varying_pr(case: Case) -> Answer:
    """A note: its quartiles are over 50 ms apart."""
    if unmet := case.unmet(*FOR_PR):
        return unmet
    if not case.varying_pr_ms:
        return ABSENT
    low, high = case.varying_pr_ms
    text = f"Its quartiles are {low:.0f} and {high:.0f} ms. Check the P waves and their marks."
    moment_s = case.moment_of_median(case.result.intervals["pr_ms"])
    return Finding("note", "Varying PR interval", text, moment_s)


def long_pr(case: Case) -> Answer:
    """PR over 200 ms: a note, and abnormal from 210."""
    if unmet := case.unmet(*FOR_PR, _steady_pr):
        return unmet
    is_long = case.status("pr_ms") == "high"
    return _beyond(case, "pr_ms", "first-degree AV block, PR") if is_long else ABSENT


def short_pr(case: Case) -> Answer:
    """Under 120 ms: a note, and abnormal from 110 down."""
    if unmet := case.unmet(*FOR_PR, _steady_pr):
        return unmet
    return _beyond(case, "pr_ms", "short PR interval,") if case.status("pr_ms") == "low" else ABSENT


def long_qtc(case: Case) -> Answer:
    """Over 460 ms, or 450 in men: a note.

    In a resting ECG, abnormal from 20 ms more, and urgent from 500 ms if the QRS is narrow, the
    rate is 40 to 120 bpm and there is no AF. Elsewhere abnormal from 500 ms. A wide QRS's excess
    over 100 ms is taken off first.
    """
    if unmet := case.unmet(*FOR_QTC):
        return unmet
    if case.status("qtc_ms") != "high":
        return ABSENT
    qtc_ms, caveat = case.value("qtc_ms"), ""
    if case.status("qrs_ms") == "high":
        qtc_ms -= case.value("qrs_ms") - USUAL_QRS_MS
        caveat = f" Without the widening of the QRS it would be about {qtc_ms:.0f} ms."
    elif case.unmet(conditions.outside_af):
        caveat = " The correction is uncertain in atrial fibrillation."
    elif case.unmet(_usual_rate):
        caveat = " The correction is uncertain at this heart rate."
    elif case.kind != "resting":
        caveat = " Confirm it on a resting twelve-lead ECG."
    finding = _beyond(case, "qtc_ms", "long QTc,")
    severity = finding.severity
    clearly_long_ms = case.ranges["qtc_ms"]["high"] + BORDERLINE_MS["qtc_ms"]
    # In one or two leads, on a moving person, the end of T is far less certain.
    if qtc_ms < (clearly_long_ms if case.kind == "resting" else VERY_LONG_QTC_MS):
        severity = "note"
    elif qtc_ms >= VERY_LONG_QTC_MS and not caveat:
        severity = "urgent"
    return replace(finding, severity=severity, text=finding.text + caveat)


def short_qtc(case: Case) -> Answer:
    """Under 350 ms: a note, and abnormal from 330 down. Judged at 40 to 120 bpm, outside AF."""
    if unmet := case.unmet(*FOR_QTC, conditions.outside_af, _usual_rate):
        return unmet
    return _beyond(case, "qtc_ms", "short QTc,") if case.status("qtc_ms") == "low" else ABSENT


def _beyond(case: Case, key: str, name: str) -> Finding:
    value, limits = case.value(key), case.ranges[key]
    is_high = case.status(key) == "high"
    side, limit = ("upper", limits["high"]) if is_high else ("lower", limits["low"] or 0)
    borderline = abs(value - limit) < BORDERLINE_MS[key]
    name = f"Borderline {name}" if borderline else name[0].upper() + name[1:]
    formula = "By Fridericia's formula. " if key == "qtc_ms" else ""
    text = f"{formula}The {side} limit of normal is {limit} ms."
    values = case.result.intervals["qtc_fridericia_ms" if key == "qtc_ms" else key]
    severity: Severity = "note" if borderline else "abnormal"
    return Finding(severity, f"{name} {value} ms", text, case.moment_of_median(values))
