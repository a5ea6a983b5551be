"""The spectrum of the NN series, by Welch's method, by Lomb-Scargle and by an autoregressive model.

All average the same Hann-tapered segments. Welch bridges the intervals that were left out,
Lomb-Scargle does without them, and the model smooths Welch's spectrum into a few peaks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy  # its linalg package loads at first use, which a short recording never comes to

from delineation.core.memo import remembered
from delineation.measures.hrv.normal import NormalIntervals
from delineation.measures.measurements import ratio

BANDS_HZ = {"vlf": (0.0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
MIN_SEGMENT_S = {"vlf": 300.0, "lf": 120.0, "hf": 60.0}
MIN_COVER = 0.75  # of a segment, by normal intervals
RESAMPLING_HZ = 4.0
PADDED_S = 600.0  # every segment is padded to this length, so that all share their frequencies
FREQUENCIES_HZ = np.arange(301) / PADDED_S
LONGEST_SPLINE_S = 3.5  # across a longer hole a spline swings out, so a straight line is drawn
AR_ORDER = 16
AR_FINE_STEPS = 33  # to each frequency, so that no sharp peak falls between two
ULF_HZ = 0.003
ULF_BIN_S = 10.0
ROUNDING_MS2 = 1e-9  # what equal intervals leave must give no ratio


@dataclass(frozen=True, eq=False)
class Spectrum:
    density: np.ndarray  # ms²/Hz, at FREQUENCIES_HZ
    segment_s: float

    def power(self, band: str) -> float:
        """In ms²; NaN if the segments are too short to resolve the band."""
        if self.segment_s < MIN_SEGMENT_S[band]:
            return np.nan
        low, high = (round(edge * PADDED_S) for edge in BANDS_HZ[band])
        power = float(np.trapezoid(self.density[low : high + 1], dx=1 / PADDED_S))
        return 0.0 if power < ROUNDING_MS2 else power

    def indices(self) -> dict[str, float]:
        vlf, lf, hf = (self.power(band) for band in BANDS_HZ)
        total = vlf + lf + hf
        return {
            "total_power_ms2": total,
            "vlf_ms2": vlf,
            "lf_ms2": lf,
            "hf_ms2": hf,
            "vlf_percent": 100 * ratio(vlf, total),
            "lf_percent": 100 * ratio(lf, total),
            "hf_percent": 100 * ratio(hf, total),
            "lf_nu": 100 * ratio(lf, lf + hf),
            "hf_nu": 100 * ratio(hf, lf + hf),
            "lf_hf_ratio": ratio(lf, hf),
        }


def welch(series: NormalIntervals) -> Spectrum:
    return _average(series, _resampled_density)


def lomb_scargle(series: NormalIntervals) -> Spectrum:
    return _average(series, _uneven_density)


def autoregressive(by_welch: Spectrum) -> Spectrum:
    """The Yule-Walker model of Welch's segments.

    Their spectrum up to 0.5 Hz gives the autocorrelation at steps of a second. A series at 4 Hz
    would spend most of the model's poles on the empty band above.
    """
    covariance = np.fft.irfft(by_welch.density)[: AR_ORDER + 1] / 2
    if not covariance[0] > 0:
        return by_welch
    covariance[0] *= 1 + 1e-9  # keeps the equations of a pure tone solvable
    weights = scipy.linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    noise = covariance[0] - weights @ covariance[1:]
    response = np.fft.fft(np.r_[1, -weights], round(PADDED_S) * AR_FINE_STEPS)
    fine = np.roll(2 * noise / np.abs(response) ** 2, AR_FINE_STEPS // 2)
    density = fine.reshape(-1, AR_FINE_STEPS).mean(axis=1)[: len(FREQUENCIES_HZ)]
    return Spectrum(density, by_welch.segment_s)


def ulf_power(series: NormalIntervals) -> float:
    """In ms², from one periodogram of the whole span; NaN if it has too many holes.

    There is no taper, which would weigh the night by where it falls in the recording.
    """
    if series.covered_s < MIN_COVER * (series.end_s - series.start_s):
        return np.nan
    bins = ((series.time_s - series.start_s) / ULF_BIN_S).astype(np.intp)
    counts = np.bincount(bins)
    filled = np.flatnonzero(counts)
    means_ms = np.bincount(bins, series.nn_ms)[filled] / counts[filled]
    even = np.interp(np.arange(len(counts)), filled, means_ms)
    power = 2 * np.abs(np.fft.rfft(even - even.mean()) / len(even)) ** 2
    return float(power[np.fft.rfftfreq(len(even), ULF_BIN_S) <= ULF_HZ].sum())


def _average(series: NormalIntervals, density: Callable[..., np.ndarray]) -> Spectrum:
    """Use the longest segments that the normal intervals fill."""
    for length_s in MIN_SEGMENT_S.values():
        if segments := _segments(series, length_s):
            total = sum(density(series.time_s[one], series.nn_ms[one]) for one in segments)
            return Spectrum(np.divide(total, len(segments)), length_s)
    return Spectrum(np.full(len(FREQUENCIES_HZ), np.nan), 0.0)


def _segments(series: NormalIntervals, length_s: float) -> list[slice]:
    """Segments that reach both ends of the span and overlap by about half."""
    spare_s = round(series.end_s - series.start_s, 3) - length_s
    if spare_s < 0:
        return []
    count = 1 + int(np.ceil(2 * spare_s / length_s - 0.1))
    starts = series.start_s + np.linspace(0, spare_s, count)
    segments = map(slice, *series.time_s.searchsorted([starts, starts + length_s]).tolist())
    return [one for one in segments if series.nn_ms[one].sum() / 1000 >= MIN_COVER * length_s]


@remembered
def _resampled_density(time_s: np.ndarray, nn_ms: np.ndarray) -> np.ndarray:
    grid = np.arange(time_s[0], time_s[-1], 1 / RESAMPLING_HZ)
    even, taper = _natural_spline(time_s, nn_ms, grid), _hann(len(grid))
    transform = np.fft.rfft((even - even.mean()) * taper, round(PADDED_S * RESAMPLING_HZ))
    return 2 * np.abs(transform[: len(FREQUENCIES_HZ)]) ** 2 / (RESAMPLING_HZ * (taper @ taper))


def _natural_spline(time_s: np.ndarray, nn_ms: np.ndarray, at_s: np.ndarray) -> np.ndarray:
    """Straight across long holes. `CubicSpline` would spend most of its time checking its input."""
    step_s = time_s[1:] - time_s[:-1]
    slope, bend = (nn_ms[1:] - nn_ms[:-1]) / step_s, np.zeros(len(time_s))
    diagonal = 2 * (step_s[:-1] + step_s[1:])
    bend[1:-1] = scipy.linalg.lapack.dptsv(diagonal, step_s[1:-1], slope[1:] - slope[:-1])[2]
    is_curved = step_s <= LONGEST_SPLINE_S
    left, right = bend[:-1] * is_curved, bend[1:] * is_curved
    powers = (right - left) / step_s, 3 * left, slope - step_s * (2 * left + right), nn_ms[:-1]
    piece = time_s[1:-1].searchsorted(at_s, "right")
    cubic, square, linear, constant = np.take(powers, piece, axis=1)
    since_s = at_s - time_s[piece]
    return ((cubic * since_s + square) * since_s + linear) * since_s + constant


_hann = lru_cache(maxsize=64)(np.hanning)


@remembered
def _uneven_density(time_s: np.ndarray, nn_ms: np.ndarray) -> np.ndarray:
    time_s = time_s - time_s[0]
    taper = np.sin(np.pi * time_s / time_s[-1]) ** 2
    power = lomb_periodogram(time_s, (nn_ms - nn_ms.mean()) * taper)
    spacing_s = nn_ms.mean() / 1000
    density = 2 * power * spacing_s / np.mean(taper**2)
    # Past half the heart rate there are only mirror images of lower frequencies.
    return np.where(0.5 / spacing_s >= FREQUENCIES_HZ, density, 0)


def lomb_periodogram(time_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Scargle's periodogram at FREQUENCIES_HZ. Single precision makes it several times faster."""
    angular = (2 * np.pi * FREQUENCIES_HZ).astype(np.float32)
    phase = np.einsum("f,t", angular, time_s.astype(np.float32))  # quicker than `outer`
    cos, sin = np.cos(phase), np.sin(phase, out=phase)
    single, count = values.astype(np.float32), len(values)
    doubled = 2 * np.vecdot(cos, cos) - count + 2j * np.vecdot(cos, sin)
    rotated = (cos @ single + 1j * (sin @ single)) * np.exp(-0.5j * np.angle(doubled))
    imbalance = np.abs(doubled)
    in_phase = rotated.real**2 / (count + imbalance)
    return in_phase + rotated.imag**2 / np.maximum(count - imbalance, 1e-3 * count)
