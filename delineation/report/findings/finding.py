"""One statement about a recording, and what the rules that make them are given."""

from dataclasses import dataclass

import numpy as np

from delineation.measures.figures import median
from delineation.recording import Subject
from delineation.report.episodes import ByKind
from delineation.report.sections import Report, Severity
from delineation.result import Result


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    title: str
    text: str
    time_s: float  # the middle of the strip that shows it
    lead: str | None = None


@dataclass(frozen=True, eq=False)
class Case:
    report: Report
    result: Result
    by_kind: ByKind
    subject: Subject

    @property
    def is_holter(self) -> bool:
        return self.report["kind"] == "holter"

    def value(self, key: str) -> float:
        """A measurement as the report shows it; NaN, which fails every comparison, if withheld."""
        value = self.report["measurements"][key]["value"]
        return np.nan if value is None else value

    def status(self, key: str) -> str | None:
        return self.report["measurements"][key]["status"]

    def moment_of_median(self, values: np.ndarray, among: np.ndarray | None = None) -> float:
        """The time of a typical beat that shows the median value."""
        beats = np.flatnonzero(self.result.typical if among is None else among)
        miss = np.abs(values[beats] - median(values[beats]))
        if not np.isnan(miss).all():
            beats = beats[miss <= np.nanquantile(miss, 0.1)]
        if not len(beats):
            beats = np.arange(len(self.result.beats))
        return float(self.result.time_s[beats[len(beats) // 2]])
