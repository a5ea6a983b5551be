"""R where a wide parabola fits and is narrow; Q, S and the bounds from a short one."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from delineation.beats import Beats
from delineation.methods.blocks import Stretch
from delineation.methods.parabola.fit import Parabolas
from delineation.methods.sifting import sift, usual_height
from delineation.methods.wave_search import settles
from delineation.signals import best_column, outwards, to_samples, values_at, windows

FLAT_OPENING = 1e-4  # mV per sample squared at 500 Hz (eq. 11)
FLAT_ERROR = 0.01  # mV squared
LEVEL_S = 0.4
SNAP_S = 0.05
TURN_REACH_S = 0.08
BOUND_REACH_S = 0.16
STRAIGHT_SHARE = {-1: 0.08, 1: 0.08}
STRAIGHT_S = {-1: 0.006, 1: 0.012}
INSET_S = {-1: 0.006, 1: 0.006}
LEAST_DIP_SHARE = 0.02  # of R's height, for a Q or S wave


def find_r_peaks(wide: Parabolas, stretch: Stretch, threshold: float) -> np.ndarray:
    """The minima of the error at which the opening is large (eq. 10)."""
    at = np.flatnonzero(wide.error_minima())
    size = np.abs(wide.opening)
    return at[sift(at, size[at], threshold * usual_height(size, stretch, at), stretch.rate)]


def isoelectric_level(wide: Parabolas, peaks: np.ndarray, rate: float) -> np.ndarray:
    """The median vertex of the flat parabolas around each beat (eq. 11)."""
    reach = to_samples(LEVEL_S, rate)
    at = (peaks[:, None] + np.arange(-reach, reach, 4)).clip(0, len(wide.vertex) - 1)
    flat = (np.abs(wide.opening[at]) < FLAT_OPENING) & (wide.error[at] < FLAT_ERROR)
    flat |= ~flat.any(axis=1, keepdims=True)
    ranked = np.sort(np.where(flat, wide.vertex[at], np.inf), axis=1)
    return ranked[np.arange(len(peaks)), flat.sum(axis=1) // 2]


def mark_qrs(short: Parabolas, peaks: np.ndarray, level: np.ndarray, rate: float) -> Beats:
    snap, reach = to_samples(SNAP_S, rate), to_samples(TURN_REACH_S, rate)
    minima = short.error_minima()
    heights = windows(short.vertex, peaks - snap, 2 * snap + 1) - level[:, None]
    bends_back = heights * windows(short.opening, peaks - snap, 2 * snap + 1) < 0
    column, _ = best_column(
        np.abs(heights), windows(minima, peaks - snap, 2 * snap + 1) & bends_back
    )
    peaks = (peaks + np.nan_to_num(column - snap).astype(int)).clip(0, len(minima) - 1)
    height = short.vertex[peaks] - level
    squares = np.arange(-6, 7) ** 2
    activity = np.sqrt(short.error + short.opening**2 * squares.var())
    greatest = windows(activity, peaks - reach, 2 * reach + 1).max(axis=1)
    marks = {}
    for direction, turn_name, bound_name in ((-1, "q_peak", "qrs_on"), (1, "s_peak", "qrs_off")):
        length, width = to_samples(BOUND_REACH_S, rate), to_samples(STRAIGHT_S[direction], rate)
        rows = outwards(activity, peaks, direction, length + width)
        ahead = maximum_filter1d(rows, width, origin=-(width // 2))[:, :length]
        begun = np.maximum.accumulate(rows[:, :length], axis=1) > 0.5 * rows[:, :reach].max(
            axis=1, keepdims=True
        )
        steps = (
            settles(ahead, STRAIGHT_SHARE[direction] * greatest, begun) - INSET_S[direction] * rate
        )
        bound = peaks + direction * np.maximum(steps, 1)
        depth = values_at(short.vertex, bound)[:, None] - outwards(
            short.vertex, peaks, direction, reach
        )
        dips = outwards(minima, peaks, direction, reach) & (np.arange(reach) < steps[:, None])
        column, _ = best_column(depth, dips & (depth > LEAST_DIP_SHARE * height[:, None]))
        marks |= {
            turn_name: np.where(height > 0, peaks + direction * column, np.nan),
            bound_name: bound,
        }
    return Beats.from_marks(peaks, **marks)
