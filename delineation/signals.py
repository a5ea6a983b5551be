"""Filters and array helpers for one lead. Every filter here has zero phase: no mark is delayed."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, iirnotch, resample_poly, sosfiltfilt

HIGHEST_CUTOFF = 0.45  # of the sampling rate; a low-pass above it has nothing to remove
MAINS_HZ = (50.0, 60.0)
NOTCH_WIDTH_HZ = 1.5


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
    return sosfiltfilt(sections, signal, 0, "even", padding).astype(np.float32)


@lru_cache(maxsize=64)
def _butterworth(
    order: int, low_hz: float | None, high_hz: float | None, rate: float
) -> np.ndarray:
    if low_hz and high_hz:
        return butter(order, (low_hz, high_hz), "bandpass", fs=rate, output="sos")
    kind = "highpass" if low_hz else "lowpass"
    return butter(order, low_hz or high_hz, kind, fs=rate, output="sos")


def remove_mains(signal: np.ndarray, rate: float) -> np.ndarray:
    """Narrow notches at both mains frequencies, since a file does not say where it was made."""
    present = [hz for hz in MAINS_HZ if hz < rate / 2]
    if not present:
        return np.asarray(signal, np.float32)
    sections = [np.concatenate(iirnotch(hz, hz / NOTCH_WIDTH_HZ, rate)) for hz in present]
    return sosfiltfilt(sections, signal, 0, padlen=0).astype(np.float32)


def moving_average(signal: np.ndarray, width: int) -> np.ndarray:
    """The mean of `width` samples about each one, along the first axis."""
    return uniform_filter1d(signal, width, axis=0, mode="reflect")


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
    return resample_poly(signal, ratio.numerator, ratio.denominator, 0, window, "edge")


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


def runs(mask: np.ndarray) -> np.ndarray:
    """The stretches in which `mask` is true, as rows of (start, end), `end` excluded."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def windows(signal: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """One row of `length` samples from each start. Past an end, the end sample repeats."""
    starts = np.asarray(starts, np.intp)
    if signal.ndim > 1 or not 0 < length <= len(signal):
        return signal.take(starts[:, None] + np.arange(length), axis=0, mode="clip")
    # Copying whole rows is several times faster than indexing each sample.
    inside = starts.clip(0, len(signal) - length)
    rows = np.lib.stride_tricks.sliding_window_view(signal, length)[inside]
    overhanging = inside != starts
    rows[overhanging] = signal.take(starts[overhanging, None] + np.arange(length), mode="clip")
    return rows


def values_at(signal: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The nearest sample of one lead to each position; NaN where the position is NaN."""
    known = np.isfinite(positions)
    at = np.rint(np.where(known, positions, 0)).astype(np.intp)
    return np.where(known, signal.take(at, mode="clip"), np.nan)


def argmax_between(signal: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Where one lead is greatest from each `first` to each `last`, both included.

    NaN where a bound is NaN, the span is empty, or it holds nothing above minus infinity.
    """
    rows, starts, inside = spans(signal, first, last)
    rows = np.where(inside, rows, -np.inf)
    return np.where(rows.max(axis=1) > -np.inf, starts + rows.argmax(axis=1), np.nan)


def spans(
    signal: np.ndarray, first: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gather stretches of unequal length: the rows, their starts, and which entries count.

    Stretches are cut at the ends of the signal; one with a NaN bound is empty.
    """
    known = np.isfinite(first) & np.isfinite(last)
    starts = np.rint(np.where(known, first, 0)).clip(0, None).astype(np.intp)
    ends = np.rint(np.where(known, last, -1)).clip(None, len(signal) - 1).astype(np.intp)
    lengths = ends - starts + 1
    longest = int(lengths.max(initial=1))
    return windows(signal, starts, longest), starts, np.arange(longest) < lengths[:, None]


def outwards(signal: np.ndarray, origins: np.ndarray, direction: int, length: int) -> np.ndarray:
    """One row of `length` samples from each origin: forwards for 1, backwards for -1."""
    if direction > 0:
        return windows(signal, origins, length)
    return windows(signal, np.asarray(origins, np.intp) - length + 1, length)[:, ::-1]


def first_true(rows: np.ndarray) -> np.ndarray:
    """The first true column of each row, or NaN."""
    return np.where(rows.any(axis=1), rows.argmax(axis=1), np.nan)


def best_column(merit: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The allowed column of each row with the greatest merit, and that merit; or NaN and 0."""
    merit = np.where(allowed, merit, -np.inf)
    found = allowed.any(axis=1)
    return np.where(found, merit.argmax(axis=1), np.nan), np.where(found, merit.max(axis=1), 0)


def between_samples(signal: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Move each peak or trough to the vertex of the parabola through it and its neighbours."""
    before, middle, after = windows(signal, peaks - 1, 3).T.astype(float)
    bend = before - 2 * middle + after
    shift = np.divide(before - after, 2 * bend, np.zeros(len(peaks)), where=bend != 0)
    return peaks + shift.clip(-0.5, 0.5)
