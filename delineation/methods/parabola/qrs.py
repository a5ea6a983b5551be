"""R and the isoelectric level from the wide parabola (section 3); Q and S from the short one."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from delineation.core.arrays import (
    best_column,
    between_samples,
    first_true,
    outwards,
    values_at,
    windows,
)
from delineation.core.beats import Beats
from delineation.core.filters import to_odd_samples, to_samples
from delineation.methods.blocks import Stretch
from delineation.methods.false_peaks import reject_false_peaks, usual_height
from delineation.methods.parabola.fit import Parabolas
from delineation.methods.wave_search import (
    MIN_DIP_SHARE,
    NEGATIVE_R_ODDS,
    out_of_trough,
    points_down,
    settles,
)

SLACK_S = 0.04  # in a lopsided complex the error is least a little off the greatest opening
FLAT_SHARE = 0.06  # of R's unevenness
LEVEL_SPAN_S = 0.36  # before R: the TP and PQ segments, without an ST that may be displaced
R_REACH_S = 0.07
TURN_REACH_S = 0.08
BOUND_REACH_S = 0.16
EVEN_SHARE = {-1: 0.05, 1: 0.08}  # of the complex's greatest unevenness, before R and after it
EVEN_S = {-1: 0.006, 1: 0.016}
FLANK_SHARE = 0.6  # of R's height: no bound lies above it, however flat the top is


def find_complexes(wide: Parabolas, stretch: Stretch, threshold: float) -> np.ndarray:
    """The minima of the error at which the opening is large (eq. 10)."""
    at = np.flatnonzero(wide.error_minima())
    size = maximum_filter1d(np.abs(wide.opening), to_odd_samples(SLACK_S, stretch.rate))
    return at[
        reject_false_peaks(at, size[at], threshold * usual_height(size, stretch, at), stretch.rate)
    ]


def isoelectric_level(wide: Parabolas, complexes: np.ndarray, rate: float) -> np.ndarray:
    """The median vertex of the flat parabolas before each beat (eq. 11)."""
    length = to_samples(LEVEL_SPAN_S, rate)
    unevenness = outwards(wide.unevenness(), complexes, -1, length)
    limit = np.maximum(FLAT_SHARE * unevenness.max(axis=1), 2 * unevenness.min(axis=1))
    flat = unevenness <= limit[:, None]
    ranked = np.sort(np.where(flat, outwards(wide.vertex, complexes, -1, length), np.inf), axis=1)
    return ranked[np.arange(len(complexes)), flat.sum(axis=1) // 2]


def mark_qrs(short: Parabolas, complexes: np.ndarray, level: np.ndarray, rate: float) -> Beats:
    """R, the deepest vertex on either side of it, and where the parabolas become flat again."""
    peaks = _r_vertices(short, complexes, level, rate)
    height = values_at(short.vertex, peaks) - level
    reach, furthest = to_samples(TURN_REACH_S, rate), to_samples(BOUND_REACH_S, rate)
    unevenness, minima = short.unevenness(), short.error_minima()
    greatest = windows(unevenness, peaks - reach, 2 * reach + 1).max(axis=1)
    marks = {}
    for direction, turn_name, bound_name in ((-1, "q_peak", "qrs_on"), (1, "s_peak", "qrs_off")):
        rows = outwards(unevenness, peaks, direction, furthest)
        vertices = outwards(short.vertex, peaks, direction, furthest)
        left = np.sign(height)[:, None] * (vertices - level[:, None])
        flank = np.nan_to_num(first_true(left < FLANK_SHARE * np.abs(height)[:, None]))
        if direction > 0:
            flank = np.fmax(flank, _past_s_wave(short, peaks, level, rate))
        width = to_samples(EVEN_S[direction], rate)
        steps = settles(rows, EVEN_SHARE[direction] * greatest, width, flank)
        bound = peaks + direction * steps
        depth = values_at(short.vertex, bound)[:, None] - vertices[:, :reach]
        dips = outwards(minima, peaks, direction, reach) & (np.arange(reach) < steps[:, None])
        turn, _ = best_column(depth, dips & (depth > MIN_DIP_SHARE * height[:, None]))
        marks[turn_name] = np.where(height > 0, peaks + direction * turn, np.nan)
        marks[bound_name] = bound
    return Beats.from_marks(between_samples(short.vertex, peaks), **marks)


def _past_s_wave(short: Parabolas, peaks: np.ndarray, level: np.ndarray, rate: float) -> np.ndarray:
    """How many steps from R a deep S wave has been left behind; 0 without one."""
    height = values_at(short.vertex, peaks) - level
    reach = to_samples(TURN_REACH_S, rate)

    def depths(origins: np.ndarray) -> np.ndarray:
        return np.sign(height)[:, None] * (level[:, None] - windows(short.vertex, origins, reach))

    deepest = depths(peaks).argmax(axis=1)
    risen = out_of_trough(depths(peaks + deepest), height)
    return np.where(risen > 0, deepest + risen, 0)


def _r_vertices(
    short: Parabolas, complexes: np.ndarray, level: np.ndarray, rate: float
) -> np.ndarray:
    """The vertex of each complex that lies furthest from the isoelectric level."""
    reach = to_samples(R_REACH_S, rate)
    heights = windows(short.vertex, complexes - reach, 2 * reach + 1) - level[:, None]
    down = points_down(heights.max(axis=1), -NEGATIVE_R_ODDS * heights.min(axis=1))
    return complexes - reach + np.where(down, heights.argmin(axis=1), heights.argmax(axis=1))
