"""The evidence for atrial premature complexes: is a beat early, and is its P wave unusual?

After Lastre-Dominguez, Shmaliy and Ibarra-Manzano, with two departures. The Rice interval is
fitted to each recording's own normal beats, since P amplitude differs more between people than
between beats. A P wave is measured from its feet, as clinicians do, not from its steepest points.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self, TypedDict

import numpy as np

from delineation.core.beats import Beats
from delineation.core.recording import Recording
from delineation.core.ufir import PUBLISHED_APC_MV, PUBLISHED_HEALTHY_MV
from delineation.measures.p_waves import measure_p_waves
from delineation.measures.prematurity import measure_prematurity
from delineation.measures.rice import MIN_VALUES, RiceFit, fit_rice

CONFIDENCE = 0.95
EARLY = 0.1  # enough for a flag when the P wave is unusual as well
VERY_EARLY = 0.2  # enough on its own

COLUMNS = ("p_amplitude", "p_duration_ms", "prematurity")
HISTOGRAM_BINS = 40
CURVE_POINTS = 120
MAX_FLAGS = 500
NO_P_WAVE = "No P wave was found; an early one often hides in the T wave before it."


@dataclass(frozen=True, eq=False)
class ApcEvidence:
    """One entry a beat, NaN where it could not be measured.

    `p_amplitude` is positive for the lead's usual P polarity. Its `unit` is "mV", or "relative" to
    the median where the recording is uncalibrated. `prematurity` is 1 - RR / usual RR.
    """

    p_amplitude: np.ndarray
    p_duration_ms: np.ndarray
    prematurity: np.ndarray
    lead: str
    unit: str
    rice: RiceFit | None = None
    rule: str = "fitted"  # or "published": the paper's fixed intervals

    @property
    def interval(self) -> tuple[float, float] | None:
        """The P amplitudes that count as normal."""
        if self.rule == "published":
            return PUBLISHED_HEALTHY_MV
        return self.rice.interval(CONFIDENCE) if self.rice else None

    @property
    def outside(self) -> np.ndarray:
        low, high = self.interval or (-np.inf, np.inf)
        return (self.p_amplitude < low) | (self.p_amplitude > high)

    @property
    def deviation(self) -> np.ndarray:
        """The distance from the Rice curve's median, in its standard deviations."""
        if not self.rice:
            return np.full(len(self.p_amplitude), np.nan, np.float32)
        low, median, high = self.rice.quantiles(np.array([0.1587, 0.5, 0.8413]))
        return ((self.p_amplitude - median) / ((high - low) / 2)).astype(np.float32)

    @property
    def suspect(self) -> np.ndarray:
        """Beats that are very early, or early with a P wave that is unusual or hidden."""
        if self.rule == "published":
            low, high = PUBLISHED_APC_MV
            return (self.p_amplitude >= low) & (self.p_amplitude <= high)
        unusual = self.outside | np.isnan(self.p_amplitude)
        return self.prematurity >= np.where(unusual, EARLY, VERY_EARLY)

    def refitted(self, normal: np.ndarray) -> Self:
        """The same measurements, with the Rice curve of these beats less the early ones."""
        on_time = ~(self.prematurity >= EARLY)
        return replace(self, rice=fit_rice(self.p_amplitude[normal & on_time]))

    def columns(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in COLUMNS}

    def state(self) -> dict[str, Any]:
        rice = asdict(self.rice) if self.rice else None
        return {"lead": self.lead, "unit": self.unit, "rice": rice, "rule": self.rule}

    @classmethod
    def restore(cls, table: Mapping[str, np.ndarray], state: Mapping[str, Any]) -> Self:
        rice = RiceFit(**state["rice"]) if state["rice"] else None
        amplitude, duration_ms, early = (table[name] for name in COLUMNS)
        return cls(amplitude, duration_ms, early, state["lead"], state["unit"], rice, state["rule"])


class RiceParameters(TypedDict):
    amplitude: float
    sigma: float
    count: int


class ApcFlag(TypedDict):
    """`withheld` says why there is no P amplitude; `outside` whether it is off the `interval`."""

    beat: int
    time_s: float
    p_amplitude: float | None
    p_duration_ms: float | None
    prematurity: float | None
    interval: list[float] | None
    outside: bool | None
    withheld: str | None


class AmplitudeHistogram(TypedDict):
    edges: list[float]
    normal: list[int]
    flagged: list[int]


class RiceCurve(TypedDict):
    x: list[float]
    y: list[float]


class ApcReport(TypedDict):
    lead: str
    unit: str
    rule: str
    count: int
    flags: list[ApcFlag]
    rice: RiceParameters | None
    interval: list[float] | None
    confidence: float | None
    apc_interval: list[float] | None
    histogram: AmplitudeHistogram | None
    curve: RiceCurve | None
    withheld: str | None


def gather_evidence(
    recording: Recording,
    beats: Beats,
    lead: int,
    normal: np.ndarray | None = None,
    excluded: np.ndarray | None = None,
) -> ApcEvidence:
    """Measure each marked P wave and each beat's prematurity, and fit the Rice curve.

    The curve and the usual RR come from the `normal` beats. No RR interval spans a gap or one of
    the `excluded` rows of (start, end).
    """
    normal = np.ones(len(beats), bool) if normal is None else np.asarray(normal, bool)
    amplitude, duration_ms = measure_p_waves(recording, beats, lead)
    known = amplitude[normal & np.isfinite(amplitude)]
    usual = np.median(known) if len(known) else np.float32(0)
    if recording.calibrated:
        amplitude *= -1 if usual < 0 else 1
    else:
        amplitude /= usual or np.nan
    breaks = np.vstack([recording.gaps, np.reshape([] if excluded is None else excluded, (-1, 2))])
    early = measure_prematurity(beats.r_peak, normal, breaks)
    unit = "mV" if recording.calibrated else "relative"
    return ApcEvidence(amplitude, duration_ms, early, recording.leads[lead], unit).refitted(normal)


def apply_published_rule(
    evidence: ApcEvidence, labels: np.ndarray, amplitude_mv: np.ndarray
) -> tuple[ApcEvidence, np.ndarray]:
    """Decide between N and S by the paper's fixed interval alone, on Algorithm 1's amplitudes.

    The interval is in mV, so an uncalibrated recording keeps its evidence and labels.
    """
    if evidence.unit != "mV":
        return evidence, labels
    supraventricular = np.isin(labels, ("N", "S"))
    published = replace(evidence, p_amplitude=amplitude_mv.astype(np.float32), rule="published")
    labels = np.where(supraventricular, np.where(published.suspect, "S", "N"), labels)
    return published.refitted(supraventricular), labels


def apc_report(
    evidence: ApcEvidence, r_peaks: np.ndarray, labels: np.ndarray, sampling_rate: float
) -> ApcReport:
    """The histogram, the Rice curve and the first flagged beats with their evidence, as JSON."""
    flagged = np.flatnonzero(labels == "S")
    outside, measured = evidence.outside, np.isfinite(evidence.p_amplitude)
    interval = [round(edge, 4) for edge in evidence.interval or ()] or None
    flags: list[ApcFlag] = [
        {
            "beat": int(beat),
            "time_s": round(float(r_peaks[beat]) / sampling_rate, 3),
            "p_amplitude": _rounded(evidence.p_amplitude[beat], 4),
            "p_duration_ms": _rounded(evidence.p_duration_ms[beat], 0),
            "prematurity": _rounded(evidence.prematurity[beat], 3),
            "interval": interval,
            "outside": bool(outside[beat]) if interval and measured[beat] else None,
            "withheld": None if measured[beat] else NO_P_WAVE,
        }
        for beat in flagged[:MAX_FLAGS]
    ]
    histogram, curve = _distribution(evidence, labels)
    published = evidence.rule == "published"
    reason = f"A Rice curve needs {MIN_VALUES} normal beats with a P wave."
    return {
        "lead": evidence.lead,
        "unit": evidence.unit,
        "rule": evidence.rule,
        "rice": evidence.state()["rice"],
        "count": len(flagged),
        "flags": flags,
        "interval": interval,
        "confidence": None if published else CONFIDENCE,
        "apc_interval": list(PUBLISHED_APC_MV) if published else None,
        "histogram": histogram,
        "curve": curve,
        "withheld": None if evidence.rice else reason,
    }


def _distribution(
    evidence: ApcEvidence, labels: np.ndarray
) -> tuple[AmplitudeHistogram | None, RiceCurve | None]:
    """Counts of normal and flagged beats in each bin, and the Rice curve on the same scale."""
    measured = np.isfinite(evidence.p_amplitude)
    normal, flagged = (evidence.p_amplitude[measured & (labels == label)] for label in "NS")
    if not len(normal):
        return None, None
    shown = [*np.quantile(normal, [0.005, 0.995]), *(evidence.interval or ())]
    if len(flagged):
        shown += [*np.quantile(flagged, [0.05, 0.95])]
    margin = 0.1 * np.ptp(shown) or 0.01
    edges = np.linspace(min(shown) - margin, max(shown) + margin, HISTOGRAM_BINS + 1, dtype=float)
    histogram: AmplitudeHistogram = {
        "edges": edges.round(5).tolist(),
        "normal": np.histogram(normal, edges)[0].tolist(),
        "flagged": np.histogram(flagged, edges)[0].tolist(),
    }
    if not evidence.rice:
        return histogram, None
    at = np.linspace(edges[0], edges[-1], CURVE_POINTS)
    beats_a_bin = evidence.rice.density(at) * len(normal) * (edges[1] - edges[0])
    return histogram, {"x": at.round(5).tolist(), "y": beats_a_bin.round(2).tolist()}


def _rounded(value: float, digits: int) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None
