"""Everything that a reader is shown about a result, as one JSON-safe document."""

from typing import cast

from delineation.core.recording import Recording
from delineation.measures.apc import apc_report
from delineation.measures.axes import LEAD_VECTORS
from delineation.measures.measurements import median
from delineation.measures.patterns import find_patterns
from delineation.pipeline.result import Result
from delineation.pipeline.summary import MOSTLY_AF
from delineation.report.device import compare_with_device
from delineation.report.episodes import build_episodes, list_episodes, sort_by_kind
from delineation.report.findings import SCOPE, build_findings
from delineation.report.holter import build_holter
from delineation.report.hrv import build_hrv
from delineation.report.plain import number
from delineation.report.quantities import QUANTITIES, describe, normal_ranges
from delineation.report.sections import Kind, LeadLevels, RecordingFacts, Report, Summary
from delineation.report.trends import build_trends
from delineation.report.waveforms import build_groups, build_median_beats

__all__ = ["build_hrv", "build_report", "build_trends", "list_episodes"]

FORMAT_VERSION = 1
HOLTER_FROM_S = 300.0
CHEST_LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
MIN_RESTING_LEADS = 6
INTERVALS = ("heart_rate_bpm", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms")
AXES = ("p_axis_deg", "qrs_axis_deg", "t_axis_deg")
KEY_NUMBERS = {
    "resting": (*INTERVALS, "qtc_bazett_ms", *AXES),
    "strip": (*INTERVALS, "apc_count", "pvc_count"),
    "holter": (*INTERVALS, "apc_count", "pvc_count", "af_percent", "pause_count"),
}


def build_report(recording: Recording, result: Result) -> Report:
    """The sections are described in `sections`. Its size does not grow with the recording."""
    kind = choose_kind(result)
    summary, withheld = result.summary(), result.withheld()
    ranges = normal_ranges(recording.subject, at_rest=kind != "holter")
    # How much ST elevation is normal depends on the lead; the findings judge it.
    judged = {key: limits for key, limits in ranges.items() if not key.startswith("st_")}
    rows = {
        key: describe(key, summary[key], withheld.get(key), judged.get(key)) for key in QUANTITIES
    }
    by_kind = sort_by_kind(find_patterns(result))
    report: Report = {
        "format": FORMAT_VERSION,
        "kind": kind,
        "recording": _describe_recording(recording, result),
        "findings": [],
        "findings_scope": SCOPE,
        "summary": cast(Summary, summary),
        "withheld": {key: reason for key, reason in withheld.items() if key != "hrv"},
        "ranges": ranges,
        "measurements": rows,
        "key_numbers": list(KEY_NUMBERS[kind]),
        "device": compare_with_device(recording.device_measurements, summary),
        "trends": build_trends(result),
        "hrv": build_hrv(result),
        "apc": apc_report(result.apc, result.beats.r_peak, result.labels, result.sampling_rate),
        "episodes": build_episodes(by_kind),
        "holter": build_holter(result, by_kind, recording.events),
        "resting": {
            "median_beats": build_median_beats(recording, result),
            "axes": {key: rows[key]["value"] for key in AXES},
            "st": _st_by_lead(result),
        },
        "groups": build_groups(recording, result),
    }
    if report["apc"]["withheld"] and len(result.beats) and result.in_af.mean() > MOSTLY_AF:
        report["apc"]["withheld"] = "Not defined in atrial fibrillation, which has no P waves."
    report["findings"] = build_findings(report, result, by_kind, recording.subject)
    return report


def choose_kind(result: Result) -> Kind:
    """Which layout a reader expects: "resting", "strip" or "holter"."""
    if result.duration_s >= HOLTER_FROM_S:
        return "holter"
    standard = [lead for lead in result.leads if lead in LEAD_VECTORS or lead in CHEST_LEADS]
    return "resting" if len(standard) >= MIN_RESTING_LEADS else "strip"


def _describe_recording(recording: Recording, result: Result) -> RecordingFacts:
    return {
        "start": result.start.isoformat() if result.start else None,
        "duration_s": round(result.duration_s, 3),
        "sampling_rate_hz": result.sampling_rate,
        "leads": list(result.leads),
        "marked_lead": result.leads[result.lead],
        "calibrated": result.calibrated,
        "method": result.method,
        "settings": dict(result.settings),
        "version": result.version,
        "notes": list(result.notes),
        "warnings": list(dict.fromkeys([*result.warnings, *recording.warnings])),
    }


def _st_by_lead(result: Result) -> list[LeadLevels]:
    return [
        {
            "lead": lead,
            "st_j_mv": number(median(result.st_j_mv[result.typical, index]), 3),
            "st_j60_mv": number(median(result.st_j60_mv[result.typical, index]), 3),
        }
        for index, lead in enumerate(result.leads)
    ]
