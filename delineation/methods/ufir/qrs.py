"""The QRS complex: the window that Algorithm 1 suppresses, and Q and S within it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from delineation.core.arrays import argmax_between, outwards, values_at, windows
from delineation.core.filters import to_samples
from delineation.core.ufir import PAPER_DEGREE, estimate, horizon_samples

SLOPE_HORIZON_S = 0.02
REACH_S = (0.14, 0.18)  # before and after R
CORE_S = 0.06  # the steepest slope lies this near R
SPIKE_S = 0.011  # slopes that last no longer, as a pacemaker's do, are not the steepest
BODY_SLOPE = 0.2  # of the steepest slope
ONSET_SLOPE = 0.04
OFFSET_SLOPE = 0.05
NOISE_MARGIN = 2.2  # times the median slope around the beat
PLATEAU_S = (0.045, 0.06)  # the longest lull within a wide complex, before and after R
TURN_S = 0.02  # a lull shorter than this is the tip of a wave, not the end of the complex


@dataclass(frozen=True, eq=False)
class Complexes:
    """Positions and intervals in whole samples, and each complex's height from peak to peak."""

    onset: np.ndarray
    r_peak: np.ndarray
    offset: np.ndarray
    rr_before: np.ndarray
    rr_after: np.ndarray
    height: np.ndarray


def bound_qrs(signal: np.ndarray, rate: float, r_peaks: np.ndarray) -> Complexes:
    """Q' and S': where the filter's slope estimate dies down on each side of R."""
    last = len(signal) - 1
    r_peaks = np.rint(r_peaks).astype(np.intp).clip(0, last)
    horizon = horizon_samples(SLOPE_HORIZON_S, rate)
    slope = np.abs(estimate(signal, PAPER_DEGREE, horizon, -(horizon // 2), derivative=True))
    core, turn = to_samples(CORE_S, rate), to_samples(TURN_S, rate)
    steepest = np.sort(windows(slope, r_peaks - core, 2 * core + 1))[:, -to_samples(SPIKE_S, rate)]
    around = slope.take(r_peaks[:, None] + np.arange(-5 * core, 7 * core, 3), mode="clip")
    noise = NOISE_MARGIN * np.median(around, axis=1)

    def walk(direction: int, reach_s: float, plateau_s: float, share: float) -> np.ndarray:
        plateau = to_samples(plateau_s, rate)
        rows = outwards(slope, r_peaks, direction, to_samples(reach_s, rate) + 1)
        body = _first_lull(rows, plateau, np.maximum(BODY_SLOPE * steepest, 2 * noise), turn)
        end = _first_lull(rows, turn, np.maximum(share * steepest, noise), body[:, None])
        return (r_peaks + direction * end).clip(0, last)

    rr = np.pad(np.diff(r_peaks), 1, "edge") if len(r_peaks) > 1 else np.full(2, round(rate))
    height = np.ptp(windows(signal, r_peaks - core, 2 * core + 1), axis=1)
    onset = walk(-1, REACH_S[0], PLATEAU_S[0], ONSET_SLOPE)
    offset = walk(1, REACH_S[1], PLATEAU_S[1], OFFSET_SLOPE)
    return Complexes(onset, r_peaks, offset, rr[:-1], rr[1:], height)


def find_q_and_s(smooth: np.ndarray, complexes: Complexes) -> tuple[np.ndarray, np.ndarray]:
    """The least value on each side of R, where it is a trough below the level of the onset."""
    lowered = -smooth

    def trough(first: np.ndarray, last: np.ndarray) -> np.ndarray:
        at = argmax_between(lowered, first, last)
        below = values_at(smooth, at) < smooth[complexes.onset]
        return np.where((at > first) & (at < last) & below, at, np.nan)

    return trough(complexes.onset, complexes.r_peak), trough(complexes.r_peak, complexes.offset)


def _first_lull(
    slopes: np.ndarray, length: int, limit: np.ndarray, earliest: np.ndarray | int
) -> np.ndarray:
    """The column from which each row stays under its limit for `length`, or else comes nearest."""
    ahead = maximum_filter1d(slopes, length, axis=1, origin=-(length // 2))
    ahead = np.where(np.arange(slopes.shape[1]) < earliest, np.inf, ahead)
    return (ahead <= np.maximum(limit, ahead.min(axis=1))[:, None]).argmax(axis=1)
