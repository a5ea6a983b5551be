"""One beat as a method saw it: what its panels for the report are drawn from."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from delineation.core.arrays import values_at
from delineation.core.beats import Delineation
from delineation.core.filters import fill_gaps, resample, resampling_ratio
from delineation.core.recording import Recording
from delineation.methods.contract import Curve

SHOWN_S = (-0.45, 0.7)  # from R


@dataclass(frozen=True, eq=False)
class BeatView:
    """The marked lead of an excerpt at a method's own rate, with the marks on that grid."""

    signal: np.ndarray
    rate: float
    found: Delineation
    beat: int
    missing: np.ndarray
    lead_name: str
    unit: str

    @classmethod
    def of(cls, excerpt: Recording, found: Delineation, beat: int, rate: float) -> Self:
        stored = found.details["marked_lead"][beat] if "marked_lead" in found.details else -1
        lead = int(stored) if 0 <= stored < len(excerpt.leads) else found.lead
        ratio = resampling_ratio(excerpt.sampling_rate, rate)
        signal = resample(fill_gaps(excerpt.signal[:, lead]), ratio)
        missing = np.isnan(
            values_at(excerpt.signal[:, lead], np.arange(len(signal)) / float(ratio))
        )
        found = Delineation(found.beats.mapped(float(ratio)), lead, found.details)
        unit = "mV" if excerpt.calibrated else "unknown unit"
        rate = excerpt.sampling_rate * float(ratio)
        return cls(signal, rate, found, beat, missing, excerpt.leads[lead], unit)

    def mark(self, name: str) -> float:
        return float(getattr(self.found.beats, name)[self.beat])

    def time_ms(self, at: Any) -> Any:
        """Samples of the excerpt as time from this beat's R."""
        return (at - self.mark("r_peak")) * 1000 / self.rate

    def mark_ms(self, name: str) -> float | None:
        time_ms = self.time_ms(self.mark(name))
        return round(time_ms) if np.isfinite(time_ms) else None

    def detail(self, name: str) -> Any:
        """A stored number, to three figures, or a word; None if this beat has none."""
        if name not in self.found.details:
            return None
        value = self.found.details[name][self.beat].item()
        if isinstance(value, str):
            return value or None
        return float(f"{value:.3g}") if np.isfinite(value) else None

    def curve(self, name: str, trace: np.ndarray, style: str = "line") -> Curve:
        """The part of a trace of the whole excerpt that lies around the beat."""
        first, last = (round(self.mark("r_peak") + side * self.rate) for side in SHOWN_S)
        at = np.arange(max(first, 0), min(last, len(trace)))
        return Curve(name, self.time_ms(at), np.where(self.missing[at], np.nan, trace[at]), style)

    def points(self, name: str, trace: np.ndarray, marks: tuple[str, ...]) -> Curve:
        at = np.array([self.mark(mark) for mark in marks])
        at = at[np.isfinite(at)]
        return Curve(name, self.time_ms(at), values_at(trace, at), "points")
