"""Filters and resampling. Every filter here has zero phase: no mark is delayed."""

from fractions import Fraction
from functools import lru_cache
from typing import Literal

import numpy as np
import scipy  # its signal package takes most of a second, and so loads at its first use
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter, uniform_filter1d

HIGHEST_CUTOFF = 0.45  # of the sampling rate; a low-pass above it has nothing to remove
MAINS_HZ = (50.0, 60.0)
NOTCH_WIDTH_HZ = 1.5
BATCH_WINDOWS = 2048
Ends = Literal["reflect", "symmetric"]


def to_samples(duration_s: float, rate: float) -> int:
    """The nearest whole number of samples, and at least one."""
    return max(1, round(duration_s * rate))


def to_odd_samples(duration_s: float, rate: float) -> int:
    """The nearest odd number of samples, for a window that has a middle."""
    return 2 * int(duration_s * rate / 2) + 1


def band_pass(
    signal: np.ndarray,
    rate: float,
    low_hz: float | None = None,
    high_hz: float | None = None,
    order: int = 2,
) -> np.ndarray:
    """Butterworth filter, forwards and backwards along the first axis. Either edge may be None.

    The signal must hold no NaN; see `fill_gaps`.
    """
    if high_hz is not None and high_hz >= HIGHEST_CUTOFF * rate:
        high_hz = None
    slowest_hz = low_hz or high_hz
    if slowest_hz is None:
        return np.asarray(signal, np.float32)
    if slowest_hz >= HIGHEST_CUTOFF * rate:
        return np.zeros(signal.shape, np.float32)
    sections = _butterworth(order, low_hz, high_hz, rate)
    # An odd extension would turn a recording that starts on an R wave into a step.
    padding = min(len(signal) - 1, round(2 * rate / slowest_hz))
    return scipy.signal.sosfiltfilt(sections, signal, 0, "even", padding).astype(np.float32)


@lru_cache(maxsize=64)
def _butterworth(
    order: int, low_hz: float | None, high_hz: float | None, rate: float
) -> np.ndarray:
    if low_hz and high_hz:
        return scipy.signal.butter(order, (low_hz, high_hz), "bandpass", fs=rate, output="sos")
    kind = "highpass" if low_hz else "lowpass"
    return scipy.signal.butter(order, low_hz or high_hz, kind, fs=rate, output="sos")


def remove_mains(signal: np.ndarray, rate: float) -> np.ndarray:
    """Narrow notches at both mains frequencies, since a file does not say where it was made."""
    present = [hz for hz in MAINS_HZ if hz < rate / 2]
    if not present:
        return np.asarray(signal, np.float32)
    sections = [
        np.concatenate(scipy.signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, rate)) for hz in present
    ]
    return scipy.signal.sosfiltfilt(sections, signal, 0, padlen=0).astype(np.float32)


def moving_average(signal: np.ndarray, width: int) -> np.ndarray:
    """The mean of `width` samples about each one, along the first axis."""
    return uniform_filter1d(signal, width, axis=0, mode="reflect")


def running_median(
    values: np.ndarray, among: np.ndarray, width: int, at: np.ndarray | None = None
) -> np.ndarray:
    """The median of `width` values nearby that have the flag `among`: `at` some places, or all."""
    places, kept = np.flatnonzero(among), values[among]
    if at is None or not len(at) or len(kept) < width:
        medians, others = np.empty(len(values)), np.flatnonzero(~among)
        medians[places] = known = median_filter(kept, width, mode="mirror")
        medians[others] = np.interp(others, places, known)
        return medians if at is None else medians[at]
    beside = np.unique((places.searchsorted(at) - [[0], [1]]).clip(0, len(places) - 1))
    return np.interp(at, places[beside], running_ranks(kept, beside, width, [width // 2])[0])


def running_ranks(
    values: np.ndarray, at: np.ndarray, width: int, ranks: list[int], ends: Ends = "reflect"
) -> np.ndarray:
    """What `rank_filter` gives for each rank, `at` a few places only. `ends` is as in `np.pad`."""
    nearby = sliding_window_view(np.pad(values, width // 2, ends), width)
    batches = np.array_split(at, len(at) // BATCH_WINDOWS + 1)
    return np.concatenate([np.sort(nearby[batch])[:, ranks] for batch in batches]).T


def resampling_ratio(rate: float, wanted_rate: float) -> Fraction:
    """A fraction of small terms that takes `rate` to `wanted_rate`, or to within 2% of it."""
    if wanted_rate >= rate:
        return Fraction(wanted_rate / rate).limit_denominator(32)
    return 1 / Fraction(rate / wanted_rate).limit_denominator(36)


def resample(signal: np.ndarray, ratio: Fraction) -> np.ndarray:
    """Resample along the first axis, so that sample `i` lands on `i * ratio`."""
    if ratio == 1:
        return signal
    # The phases of the filter differ slightly in gain, which would turn an offset into ripple.
    window = ("kaiser", 10.0)
    return scipy.signal.resample_poly(signal, ratio.numerator, ratio.denominator, 0, window, "edge")


def fill_gaps(signal: np.ndarray) -> np.ndarray:
    """A float32 copy of one lead with straight lines across its NaN, or zeros if that is all."""
    filled = np.array(signal, np.float32)
    missing = np.isnan(filled)
    if missing.all():
        filled[:] = 0
    elif missing.any():
        known = np.flatnonzero(~missing)
        filled[missing] = np.interp(np.flatnonzero(missing), known, filled[known])
    return filled
