"""The evidence for atrial premature complexes: is a beat early, and is its P wave unusual?

After Lastre-Dominguez, Shmaliy and Ibarra-Manzano, with two departures. The Rice interval is
fitted to each recording's own normal beats, since P amplitude differs more between people than
between beats. A P wave is measured from its feet, as clinicians do, not from its steepest points.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self, TypedDict

import numpy as np
from scipy.ndimage import median_filter

from delineation.beats import Beats
from delineation.measures.rice import (
    FEWEST_VALUES,
    PUBLISHED_APC_MV,
    PUBLISHED_HEALTHY_MV,
    RiceFit,
    fit_rice,
)
from delineation.methods.ufir.filters import PAPER_DEGREE, PAPER_HORIZON_S, gain, horizon_samples
from delineation.recording import Recording

CONFIDENCE = 0.95
EARLY = 0.1  # enough for a flag when the P wave is unusual as well
VERY_EARLY = 0.2  # enough on its own
USUAL_RR_BEATS = 9
USUAL_RR_REACH_BEATS = 30  # normal intervals further off say nothing about the rate here

P_REACH_S = 0.1  # on either side of the peak
P_HALF_WIDTH_S = 0.055  # where a method marks a peak without its bounds
P_GRID_HZ = 200.0
BATCH_BEATS = 1024

COLUMNS = ("p_amplitude", "p_duration_ms", "prematurity")
HISTOGRAM_BINS = 40
CURVE_POINTS = 120
MOST_FLAGS = 500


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
    beat: int
    time_s: float
    p_amplitude: float | None
    p_duration_ms: float | None
    prematurity: float | None
    outside: bool | None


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
    amplitude, duration_ms = _measure_p_waves(recording, beats, lead)
    known = amplitude[normal & np.isfinite(amplitude)]
    usual = np.median(known) if len(known) else np.float32(0)
    if recording.calibrated:
        amplitude *= -1 if usual < 0 else 1
    else:
        amplitude /= usual or np.nan
    breaks = np.vstack([recording.gaps, np.reshape([] if excluded is None else excluded, (-1, 2))])
    early = _prematurity(beats.r_peak, normal, breaks)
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


def _measure_p_waves(recording: Recording, beats: Beats, lead: int) -> np.ndarray:
    """Two rows: each P wave's signed height and its duration in ms, on the smoothed signal."""
    rate = recording.sampling_rate
    smoother, grid = _smoother(rate)
    reach = np.arange(len(smoother)) - len(smoother) // 2
    measured = np.full((2, len(beats)), np.nan, np.float32)
    with_p = np.flatnonzero(np.isfinite(beats.p_peak))
    for start in range(0, len(with_p), BATCH_BEATS):
        chosen = with_p[start : start + BATCH_BEATS]
        peak = np.rint(beats.p_peak[chosen]).astype(np.intp)
        # The QRS is held off, or the smoother would spread it into the P wave.
        last = np.fmin(beats.qrs_on[chosen], beats.r_peak[chosen] - 0.02 * rate)
        last = last.clip(0, len(recording.signal) - 1).astype(np.intp)
        rows = recording.signal[(peak[:, None] + reach).clip(0, last[:, None]), lead]
        onset = np.nan_to_num(beats.p_on[chosen] - peak, nan=-P_HALF_WIDTH_S * rate)
        offset = np.nan_to_num(beats.p_off[chosen] - peak, nan=P_HALF_WIDTH_S * rate)
        feet = np.rint(np.interp([onset, offset], grid, np.arange(len(grid)))).astype(np.intp)
        height, width = _height_and_width(rows @ smoother, *feet)
        measured[:, chosen] = height, width * (grid[1] - grid[0]) * 1000 / rate
    return measured


def _smoother(rate: float) -> tuple[np.ndarray, np.ndarray]:
    """A matrix that smooths the samples about a P peak onto a coarser grid, and that grid."""
    horizon = horizon_samples(PAPER_HORIZON_S, rate)
    step = max(1, round(rate / P_GRID_HZ))
    side = max(2, round(P_REACH_S * rate / step))
    starts = np.arange(2 * side + 1) * step
    matrix = np.zeros((starts[-1] + horizon, len(starts)), np.float32)
    weights = gain(PAPER_DEGREE, horizon, -(horizon // 2))
    matrix[starts + np.arange(horizon)[:, None], np.arange(len(starts))] = weights[:, None]
    return matrix, starts - side * step


def _height_and_width(
    rows: np.ndarray, onset: np.ndarray, offset: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The height over the line between a wave's feet, and the width between its two tangents.

    The tangents are drawn at the steepest points, which are the paper's onset and offset.
    """
    each, middle = np.arange(len(rows)), rows.shape[1] // 2
    onset, offset = np.minimum(onset, middle - 1), np.maximum(offset, middle + 1)
    along = (np.arange(rows.shape[1]) - onset[:, None]).astype(np.float32)
    tilt = (rows[each, offset] - rows[each, onset]) / (offset - onset).astype(np.float32)
    wave = rows - rows[each, onset, None] - tilt[:, None] * along
    wave *= (along >= 0) & (along <= (offset - onset)[:, None])
    height = wave[:, middle].copy()
    wave *= np.sign(height)[:, None]

    def foot(flank: np.ndarray) -> np.ndarray:
        fall = flank[:, :-1] - flank[:, 1:]
        at = fall.argmax(axis=1)
        steepest = fall[each, at]
        return at + flank[each, at] / np.where(steepest > 0, steepest, np.nan)

    return height, foot(wave[:, middle::-1]) + foot(wave[:, middle:])


def _prematurity(r_peaks: np.ndarray, normal: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    rr = np.diff(r_peaks, prepend=np.nan)
    begun = np.searchsorted(np.sort(breaks[:, 0]), r_peaks)
    ended = np.searchsorted(np.sort(breaks[:, 1]), r_peaks, "right")
    rr[1:][begun[1:] > ended[:-1]] = np.nan
    measured = np.isfinite(rr)
    usual = _usual_rr(rr, measured & normal & np.roll(normal, 1))
    usual = np.where(np.isnan(usual), _usual_rr(rr, measured), usual)
    return (1 - rr / usual).astype(np.float32)


def _usual_rr(rr: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """The running median of the usable intervals, NaN where there are none nearby."""
    at = np.flatnonzero(usable)
    if len(at) < 3:
        return np.full(len(rr), np.nan)
    # Taken over pairs: in bigeminy a plain median would jump between the short and the long.
    pairs = (rr[at[1:]] + rr[at[:-1]]) / 2
    beat = np.arange(len(rr))
    usual = np.interp(beat, at[1:], median_filter(pairs, USUAL_RR_BEATS, mode="mirror"))
    nearest = at[np.rint(np.interp(beat, at, np.arange(len(at)))).astype(np.intp)]
    return np.where(np.abs(nearest - beat) <= USUAL_RR_REACH_BEATS, usual, np.nan)


def apc_report(
    evidence: ApcEvidence, r_peaks: np.ndarray, labels: np.ndarray, sampling_rate: float
) -> ApcReport:
    """The histogram, the Rice curve and the first flagged beats with their evidence, as JSON."""
    flagged = np.flatnonzero(labels == "S")
    outside, interval = evidence.outside, evidence.interval
    flags: list[ApcFlag] = [
        {
            "beat": int(beat),
            "time_s": round(float(r_peaks[beat]) / sampling_rate, 3),
            "p_amplitude": _rounded(evidence.p_amplitude[beat], 4),
            "p_duration_ms": _rounded(evidence.p_duration_ms[beat], 0),
            "prematurity": _rounded(evidence.prematurity[beat], 3),
            "outside": (
                bool(outside[beat])
                if interval and np.isfinite(evidence.p_amplitude[beat])
                else None
            ),
        }
        for beat in flagged[:MOST_FLAGS]
    ]
    histogram, curve = _distribution(evidence, labels)
    published = evidence.rule == "published"
    reason = f"A Rice curve needs {FEWEST_VALUES} normal beats with a P wave."
    return {
        "lead": evidence.lead,
        "unit": evidence.unit,
        "rule": evidence.rule,
        "rice": evidence.state()["rice"],
        "count": len(flagged),
        "flags": flags,
        "interval": [round(edge, 4) for edge in interval] if interval else None,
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
