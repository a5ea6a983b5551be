"""Findings about intervals, axes and the ST segment."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from delineation.core.recording import Subject
from delineation.core.spans import merge_spans
from delineation.measures.patterns import ST_SHIFT_MV
from delineation.pipeline.summary import MOSTLY_AF
from delineation.report.findings.finding import Case, Finding
from delineation.report.plain import say_count, say_duration, say_signed
from delineation.report.sections import Severity

VERY_LONG_QTC_MS = 500.0
USUAL_QRS_MS = 100.0
BORDERLINE_MS = {"pr_ms": 10, "qrs_ms": 10, "qtc_ms": 20}  # past a limit, yet within the error
MAX_WITHOUT_P = 0.4  # of the beats; with more, the PR of the rest says little
VARYING_PR_MS = 50.0  # between the quartiles
SURE_QTC_BPM = (40.0, 120.0)
MILD_AXIS_DEG = (-45, 110)
ST_ELEVATION_MV = 0.1
ST_DEPRESSION_MV = 0.05
MARKED_ST_MV = 0.1  # beyond the limit
ADJACENT_LEADS = (
    ("aVL", "I"),
    ("II", "aVF", "III"),
    ("V1", "V2", "V3", "V4", "V5", "V6"),
)


def conduction(case: Case) -> Iterator[Finding]:
    if case.result.dominant_label != "N":
        return
    if case.status("qrs_ms") == "high":
        finding = _interval(case, "qrs_ms", "wide_qrs", "wide QRS")
        yield replace(finding, text=f"{finding.text} ST changes are not judged after a wide QRS.")
    if case.status("pr_ms") is None or case.may_flutter:
        return
    pr_ms = case.result.intervals["pr_ms"]
    among = pr_ms[case.result.typical & ~case.result.in_af]
    if np.isnan(among).mean() > MAX_WITHOUT_P:
        return
    low, high = np.nanquantile(among, [0.25, 0.75])
    if high - low > VARYING_PR_MS:
        text = f"Its quartiles are {low:.0f} and {high:.0f} ms. Check the P waves and their marks."
        yield Finding(
            "varying_pr", "note", "PR interval varies", text, case.moment_of_median(pr_ms)
        )
    elif case.status("pr_ms") == "high":
        yield _interval(case, "pr_ms", "long_pr", "long PR interval")
    elif case.status("pr_ms") == "low":
        yield _interval(case, "pr_ms", "short_pr", "short PR interval")


def qt_interval(case: Case) -> Iterator[Finding]:
    if case.result.dominant_label != "N" or case.status("qtc_ms") not in ("low", "high"):
        return
    in_af = case.result.in_af.mean() > MOSTLY_AF
    usual_rate = SURE_QTC_BPM[0] <= case.value("heart_rate_bpm") <= SURE_QTC_BPM[1]
    if case.status("qtc_ms") == "low":
        if usual_rate and not in_af:
            yield _interval(case, "qtc_ms", "short_qtc", "short QTc")
        return
    qtc_ms, caveat = case.value("qtc_ms"), ""
    if case.status("qrs_ms") == "high":
        qtc_ms -= case.value("qrs_ms") - USUAL_QRS_MS
        caveat = f" Without the widening of the QRS it would be about {qtc_ms:.0f} ms."
    elif in_af:
        caveat = " The correction is uncertain in atrial fibrillation."
    elif not usual_rate:
        caveat = " The correction is uncertain at this heart rate."
    elif case.report["kind"] != "resting":
        caveat = " Confirm it on a resting twelve-lead ECG."
    finding = _interval(case, "qtc_ms", "long_qtc", "long QTc")
    severity = finding.severity
    clearly_long_ms = case.report["ranges"]["qtc_ms"]["high"] + BORDERLINE_MS["qtc_ms"]
    # In one or two leads, on a moving person, the end of T is far less certain.
    if qtc_ms < (clearly_long_ms if case.report["kind"] == "resting" else VERY_LONG_QTC_MS):
        severity = "note"
    elif qtc_ms >= VERY_LONG_QTC_MS and not caveat:
        severity = "urgent"
    yield replace(finding, severity=severity, text=finding.text + caveat)


def _interval(case: Case, key: str, code: str, name: str) -> Finding:
    row = case.report["measurements"][key]
    side, limit = ("upper", row["high"]) if row["status"] == "high" else ("lower", row["low"])
    borderline = abs(case.value(key) - (limit or 0)) < BORDERLINE_MS[key]
    name = f"Borderline {name}" if borderline else name[0].upper() + name[1:]
    formula = "By Fridericia's formula. " if key == "qtc_ms" else ""
    text = f"{formula}The {side} limit of normal is {limit} ms."
    severity: Severity = "note" if borderline else "abnormal"
    values = case.result.intervals["qtc_fridericia_ms" if key == "qtc_ms" else key]
    return Finding(
        code, severity, f"{name}, {row['value']} ms", text, case.moment_of_median(values)
    )


def p_axis(case: Case) -> Iterator[Finding]:
    if not case.has_foreign_p:
        return
    angle = case.value("p_axis_deg")
    text = "The rhythm may not be sinus. Look for an ectopic atrial rhythm."
    if case.may_flutter:
        text = "Look for atrial flutter or an atrial tachycardia. PR and ST are not judged."
    elif abs(angle) > 90 and abs(case.value("qrs_axis_deg")) > 90:
        text = "The QRS points right too. Check whether the arm electrodes are swapped."
    moment_s = case.moment_of_median(case.result.intervals["pr_ms"])
    yield Finding("p_axis", "abnormal", f"Unusual P axis, {say_signed(angle)}°", text, moment_s)


def qrs_axis(case: Case) -> Iterator[Finding]:
    # Holter electrodes sit on the trunk, which turns the axis.
    if case.report["kind"] != "resting" or case.status("qrs_axis_deg") not in ("low", "high"):
        return
    angle = case.value("qrs_axis_deg")
    side = "Right" if angle > 0 else "Left" if angle >= -90 else "Extreme"
    title, text = (
        f"{side} axis deviation, {say_signed(angle)}°",
        "The normal QRS axis is −30° to +90°.",
    )
    severity: Severity = "note" if MILD_AXIS_DEG[0] < angle < MILD_AXIS_DEG[1] else "abnormal"
    yield Finding(
        "axis", severity, title, text, case.moment_of_median(case.result.intervals["qrs_ms"])
    )


def st_at_rest(case: Case) -> Iterator[Finding]:
    """A deviation in two adjacent leads. After a wide QRS it is expected, and is not judged."""
    judged = case.report["kind"] == "resting" and case.result.dominant_label == "N"
    if not judged or case.may_flutter or case.status("qrs_ms") != "normal":
        return
    if case.result.warnings:  # the unit may be wrong
        return
    levels = {
        row["lead"]: (row["st_j_mv"], row["st_j60_mv"])
        for row in case.report["resting"]["st"]
        if row["st_j_mv"] is not None and row["st_j60_mv"] is not None
    }
    # Both points must agree, or a J mark a few milliseconds early would read as a deviation.
    raised = {lead: min(both) for lead, both in levels.items()}
    lowered = {lead: max(both) for lead, both in levels.items()}
    excess = {lead: level - _elevation_limit(lead, case.subject) for lead, level in raised.items()}
    yield from _st_finding(case, "elevation", raised, excess)
    excess = {lead: -level - ST_DEPRESSION_MV for lead, level in lowered.items()}
    yield from _st_finding(case, "depression", lowered, excess)


def _elevation_limit(lead: str, subject: Subject) -> float:
    if lead not in ("V2", "V3"):
        return ST_ELEVATION_MV
    if subject.sex == "female":
        return 0.15
    return 0.25 if subject.age_years is not None and subject.age_years < 40 else 0.2


def _st_finding(
    case: Case, direction: str, levels: dict[str, float], excess: dict[str, float]
) -> Iterator[Finding]:
    beyond = {lead for lead, amount in excess.items() if amount >= 0}
    pairs = [pair for wall in ADJACENT_LEADS for pair in pairwise(wall) if beyond.issuperset(pair)]
    leads = [lead for lead in case.result.leads if any(lead in pair for pair in pairs)]
    if not leads:
        return
    worst = max(leads, key=excess.__getitem__)
    marked = excess[worst] >= MARKED_ST_MV and direction == "elevation"
    text = f"At least {abs(levels[worst]):.2f} mV in {worst}, both at J and 60 ms later."
    moment_s = case.moment_of_median(case.result.st_j_mv[:, case.result.leads.index(worst)])
    title = f"ST {direction} in {', '.join(leads)}"
    yield Finding(
        f"st_{direction}", "urgent" if marked else "abnormal", title, text, moment_s, worst
    )


def st_episodes(case: Case) -> Iterator[Finding]:
    if case.result.warnings:
        return
    for direction in ("elevation", "depression"):
        if not (episodes := case.by_kind[f"st_{direction}"]):
            continue
        worst = max(episodes, key=lambda episode: abs(episode.st_j60_mv or 0))
        leads = [lead for lead in case.result.leads if any(e.lead == lead for e in episodes)]
        spans = merge_spans(np.array([(episode.start_s, episode.end_s) for episode in episodes]))
        title = f"{say_count(len(spans), 'episode')} of ST {direction} in {', '.join(leads)}"
        level = say_signed(worst.st_j60_mv or 0, 2)
        text = (
            f"A shift of {ST_SHIFT_MV} mV or more from the usual level, for "
            f"{say_duration(np.diff(spans).sum())}. It reaches {level} mV at "
            f"J+60 ms in {worst.lead}. A change of posture or QRS shape can do the same."
        )
        yield Finding(f"st_{direction}_episodes", "abnormal", title, text, worst.time_s, worst.lead)
