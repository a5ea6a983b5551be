"""What both exchange formats say about an analysis, so that they cannot disagree."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse

from delineation.report.sections import Report
from delineation.report.sentences import say_conclusion, say_report
from ecgportal.reviews.signing import present_signature
from ecgportal.studies.models import Analysis
from ecgportal.studies.results import StoredResult

DISCLAIMER = "ECG Portal is not a certified medical device."
NOT_SIGNED = "Automatic analysis, not signed by a clinician."
AUTOMATIC = ("automatic", "Automatic analysis, not confirmed by the reader")
RESTING_STUDY = ("11524-6", "EKG study")
HOLTER_STUDY = ("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study")
UCUM = {"bpm": "/min", "ms": "ms", "ms²": "ms2", "s": "s", "°": "deg", "mV": "mV", "%": "%"}

# The keys of the summary that are sent, each with its LOINC code if it has one.
MEASUREMENTS = {
    "heart_rate_bpm": "8867-4",
    "pr_ms": "8625-6",
    "qrs_ms": "8633-0",
    "qt_ms": "8634-8",
    "qtc_ms": "8636-3",
    "qtc_bazett_ms": "76635-2",
    "qtc_fridericia_ms": "76634-5",
    "qrs_axis_deg": "8632-2",
    **dict.fromkeys(("p_axis_deg", "t_axis_deg", "beat_count", "apc_count", "pvc_count")),
    **dict.fromkeys(("af_percent", "pause_count", "duration_s", "analysable_s")),
    **dict.fromkeys(("qtc_rate_bpm", "jtc_ms", "qtc_individual_ms", "qt_rr_slope")),
    **dict.fromkeys(("st_episode_s", "st_deviation_mv")),
}
HRV_INDICES = {"sdnn_ms": "80404-7", "rmssd_ms": None, "lf_ms2": None, "hf_ms2": None}


class Observation(NamedTuple):
    key: str
    loinc: str | None
    label: str
    value: float | None
    unit: str  # UCUM
    reason: str | None  # why there is no value
    low: float | None = None
    high: float | None = None
    flag: str | None = None  # "L", "N" or "H"


@dataclass(frozen=True)
class Statement:
    analysis: Analysis
    code: tuple[str, str]
    recorded_at: datetime | None  # with no zone where the file gave only the local clock
    issued_at: datetime
    sex: str | None
    observations: list[Observation]
    conclusion: list[str]  # once it is signed, only what is the reader's
    automatic: list[str]  # what a signed conclusion leaves out
    report_url: str
    signer: str | None = None  # without one, the report is preliminary
    corrected: bool = False  # it replaces an earlier signed report


def statement_of(analysis: Analysis, request: HttpRequest) -> Statement:
    report = StoredResult(analysis).report()
    start = report["recording"]["start"]
    signed = present_signature(analysis)
    if signed:
        conclusion, automatic = signed_lines(report, signed.conclusion, signed.signer)
    else:
        conclusion, automatic = [NOT_SIGNED, *say_report(report), DISCLAIMER], []
    return Statement(
        analysis=analysis,
        code=HOLTER_STUDY if report["kind"] == "holter" else RESTING_STUDY,
        recorded_at=datetime.fromisoformat(start) if start else None,
        issued_at=signed.signed_at if signed else analysis.updated_at,
        sex=(analysis.study.recording or {})["subject"]["sex"],
        observations=list(observations_of(report)),
        conclusion=conclusion,
        automatic=automatic,
        report_url=request.build_absolute_uri(reverse("study", args=[analysis.study_id])),
        signer=signed.signer if signed else None,
        corrected=bool(signed and signed.version > 1),
    )


def signed_lines(report: Report, conclusion: str, signer: str) -> tuple[list[str], list[str]]:
    signed, automatic = say_conclusion(report, conclusion, signer)
    return signed, [*automatic, DISCLAIMER]


def observations_of(report: Report) -> Iterator[Observation]:
    for key, loinc in MEASUREMENTS.items():
        if not (row := report["measurements"].get(key)):
            continue  # an earlier release made the report
        flag = row["status"][0].upper() if row["status"] else None
        unit = "1" if key == "qt_rr_slope" else UCUM.get(row["unit"], "{count}")
        yield Observation(
            key,
            loinc,
            row["label"],
            row["value"],
            unit,
            row["reason"],
            row["low"],
            row["high"],
            flag,
        )
    hrv = report["hrv"]
    # A receiver would file the number without its grade. Earlier reports answer as they did.
    is_poor = hrv["grade"] == "poor" and report["format"] >= 4
    for index in hrv["table"]:
        if (key := index["key"]) in HRV_INDICES:
            value, reason = index["value"], index["reason"]
            if is_poor and value is not None:
                value, reason = None, f"Unreliable: {hrv['grade_reason']}"
            unit = UCUM[index["unit"]]
            yield Observation(key, HRV_INDICES[key], index["label"], value, unit, reason)
