"""What goes into a PDF, wherever the recording and its result are kept."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple, Self

from delineation import Recording, Result, build_report
from delineation.report.clock import say_moment
from delineation.report.sections import Report
from delineation.report.sections.hrv import HrvComparison

STRETCHES = "Stretches"


class Signature(NamedTuple):
    signer: str
    at: datetime
    version: int


@dataclass(frozen=True)
class Document:
    """`excerpt` and `beats` take a span in samples; `beats` may give more than was asked for."""

    report: Report
    excerpt: Callable[[int, int], Recording]
    beats: Callable[[int, int], Result]
    name: str
    subject: str = ""
    age_years: float | None = None
    sex: str | None = None
    identifiers: Mapping[str, str] = field(default_factory=dict)
    organisation: str = ""
    conclusion: str = ""
    strips: Sequence[tuple[float, str]] = ()  # the middle of each, and its caption
    edit_count: int = 0
    signature: Signature | None = None
    stretches: HrvComparison | None = None

    @classmethod
    def of(cls, recording: Recording, result: Result, name: str) -> Self:
        def excerpt(first: int, last: int) -> Recording:
            signal = recording.signal[first:last]
            return Recording(signal, recording.sampling_rate, recording.leads, recording.calibrated)

        person = recording.subject
        report = build_report(recording, result)
        identifiers = {
            "Patient ID": recording.patient_id or "",
            "Accession": recording.accession or "",
        }
        return cls(
            report, excerpt, lambda *_: result, name, "", person.age_years, person.sex, identifiers
        )

    def texts(self) -> dict[str, str]:
        """All that a user or a file may have written in it, by the name of its field."""
        report, facts, device = self.report, self.report["recording"], self.report["device_reading"]
        diary = report["tables"]["diary"]["rows"] if "diary" in report["tables"] else []
        stretches = self.stretches["columns"] if self.stretches else []
        lines = {
            "Name": [self.subject],
            **{name: [value] for name, value in self.identifiers.items()},
            "File name": [self.name],
            "Organisation": [self.organisation],
            "Signer": [self.signature.signer] if self.signature else [],
            "Conclusion": [self.conclusion],
            "Findings": [row["title"] + row["text"] for row in report["findings"]],
            "Strip captions": [caption for _, caption in self.strips],
            STRETCHES: [stretch["name"] for stretch in stretches],
            "Diary": [cell for row in diary for cell in row["cells"]],
            "Device's statements": device["statements"] if device else [],
            "Lead names": facts["leads"],
            "Remarks on the file": [*facts["warnings"], *facts["notes"]],
        }
        return {name: "\n".join(texts) for name, texts in lines.items()}

    def clock(self, time_s: float, seconds: bool = True) -> str:
        """Clock time if the start is known, else time from the start; with its day if need be."""
        return say_moment(self.report["recording"], time_s, seconds)
