"""One statement about a recording, and what the rules that make them are given."""

from dataclasses import dataclass

import numpy as np

from delineation.core.recording import Subject
from delineation.measures.measurements import median, ratio
from delineation.measures.patterns import TACHYCARDIA_BPM
from delineation.pipeline.result import Result
from delineation.report.episodes import ByKind
from delineation.report.sections import Report, Severity

SINUS_P_AXIS_DEG = (-30, 110)  # the normal range, widened by the error of so small a wave
VERY_SLOW_BPM = 40.0
VERY_FAST_BPM = 150.0
VERY_NOISY_PERCENT = 30.0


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

    @property
    def has_foreign_p(self) -> bool:
        """Whether the atria are driven from somewhere other than the sinus node."""
        low, high = SINUS_P_AXIS_DEG
        angle = self.value("p_axis_deg")
        return self.report["kind"] == "resting" and (angle < low or angle > high)

    @property
    def may_flutter(self) -> bool:
        """Flutter waves pass for P waves and tilt the baseline, so PR and ST mean nothing."""
        return self.has_foreign_p and self.value("heart_rate_bpm") > TACHYCARDIA_BPM

    def doubtful_percent(self, start_s: float = 0.0, end_s: float = np.inf) -> float:
        """How many of a span's beats with the dominant label have doubtful marks."""
        span = slice(*np.searchsorted(self.result.time_s, [start_s, end_s]))
        dominant = self.result.labels[span] == self.result.dominant_label
        return 100 * ratio((dominant & ~self.result.typical[span]).sum(), dominant.sum())

    def moment_of_median(self, values: np.ndarray, among: np.ndarray | None = None) -> float:
        """The time of a typical beat that shows the median value."""
        beats = np.flatnonzero(self.result.typical if among is None else among)
        beats = beats[1:-1] if len(beats) > 2 else beats  # the outermost may be cut off
        miss = np.abs(values[beats] - median(values[beats]))
        if not np.isnan(miss).all():
            beats = beats[miss <= np.nanquantile(miss, 0.1)]
        if not len(beats):
            beats = np.arange(len(self.result.beats))
        return float(self.result.time_s[beats[len(beats) // 2]])
