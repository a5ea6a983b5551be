"""R peaks from the residual, their fragments, and the turning points around them (eq. 9 to 16)."""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from delineation.beats import Beats
from delineation.methods.blocks import Stretch
from delineation.methods.sifting import sift, usual_height
from delineation.methods.wave_search import settles
from delineation.signals import best_column, first_true, outwards, values_at, windows

SHORTEST_CANDIDATE = 8
CANDIDATE_REACH = 30
CANDIDATE_SHARE = 0.5
LEVEL_REACH = 144
FLAT_R_SAMPLES = 4
FLAT_R_TOLERANCE = 0.005  # of the window's range

FRAGMENT_REACH = 22
FRAGMENT_FLANK = 10
FRAGMENT_ACTIVITY = 0.1
FRAGMENT_SHARE = 0.25  # of R's height
MOST_FRAGMENTS = 2

TURN_REACH = 30
BOUND_REACH = 43
FLAT_SHARE = {-1: 0.06, 1: 0.06}  # of the steepest slope, before R and after it
FLAT_SAMPLES = {-1: 5, 1: 7}
LEAST_DIP_SHARE = 0.02  # of R's height, for a Q or S wave


def find_r_peaks(
    signal: np.ndarray, enhanced: np.ndarray, stretch: Stretch, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """The extreme sample of each candidate interval, and its height over the level around it."""
    strength = np.sqrt(enhanced)
    at = find_peaks(strength)[0]
    at = at[sift(at, strength[at], threshold * usual_height(strength, stretch, at), stretch.rate)]
    starts, length = at - CANDIDATE_REACH, 2 * CANDIDATE_REACH + 1
    candidate = windows(enhanced, starts, length) >= CANDIDATE_SHARE * enhanced[at, None]
    level = np.median(windows(signal, at - LEVEL_REACH, 2 * LEVEL_REACH)[:, ::4], axis=1)
    column, _ = best_column(np.abs(windows(signal, starts, length) - level[:, None]), candidate)
    peaks = (starts + column.astype(int)).clip(0, len(signal) - 1)
    whole = (candidate.sum(axis=1) >= SHORTEST_CANDIDATE) & (peaks > 0) & (peaks < len(signal) - 1)
    return peaks[whole], (signal[peaks] - level)[whole]


def mark_qrs(
    signal: np.ndarray, scale: np.ndarray, peaks: np.ndarray, heights: np.ndarray
) -> tuple[Beats, np.ndarray]:
    """The marks of each complex, and the kind of its R wave."""
    sign = np.where(heights < 0, -1, 1)
    slope = np.abs(np.gradient(signal))
    steepest = windows(slope, peaks - TURN_REACH, 2 * TURN_REACH + 1).max(axis=1)
    marks, fragments = {}, {}
    for direction, turn_name, bound_name in ((-1, "q_peak", "qrs_on"), (1, "s_peak", "qrs_off")):
        outermost, fragments[direction] = _fragments(signal, scale, peaks, heights, direction)
        turn = _turning_point(signal, outermost, sign, direction)
        bound = _bound(slope, turn, FLAT_SHARE[direction] * steepest, direction)
        dips = values_at(signal, bound) - values_at(signal, turn) > LEAST_DIP_SHARE * heights
        marks |= {turn_name: np.where(dips & (sign > 0), turn, np.nan), bound_name: bound}
    middle, flat = _plateau(signal, scale, peaks, sign)
    return Beats.from_marks(middle, **marks), _kinds(fragments[-1], fragments[1], flat)


def _fragments(
    signal: np.ndarray, scale: np.ndarray, peaks: np.ndarray, heights: np.ndarray, direction: int
) -> tuple[np.ndarray, np.ndarray]:
    """The outermost additional R peak on one side, or R itself, and how many (eq. 11 and 12)."""
    sign = np.sign(heights)[:, None]
    lowest = sign * signal[peaks, None] - (1 - FRAGMENT_SHARE) * np.abs(heights)[:, None]
    outermost, count = peaks, np.zeros(len(peaks), int)
    for _ in range(MOST_FRAGMENTS):
        rows = sign * outwards(signal, outermost, direction, FRAGMENT_REACH + FRAGMENT_FLANK + 2)
        steps = np.diff(rows)
        travelled = np.cumsum(np.abs(steps), axis=1)
        activity = (travelled[:, FRAGMENT_FLANK:] - travelled[:, :-FRAGMENT_FLANK])[:, :-1]
        is_peak = (steps[:, :FRAGMENT_REACH] > 0) & (steps[:, 1 : FRAGMENT_REACH + 1] <= 0)
        tall = rows[:, 1 : FRAGMENT_REACH + 1] > lowest
        found = first_true(is_peak & tall & (activity > FRAGMENT_ACTIVITY * scale[peaks, None]))
        outermost = outermost + direction * np.nan_to_num(found + 1).astype(int)
        count += np.isfinite(found)
    return outermost, count


def _turning_point(
    signal: np.ndarray, origins: np.ndarray, sign: np.ndarray, direction: int
) -> np.ndarray:
    """Where the descent from R ends (eq. 13 and 15)."""
    descent = -np.diff(sign[:, None] * outwards(signal, origins, direction, TURN_REACH + 1))
    steepest = np.maximum.accumulate(descent, axis=1)
    begun = steepest > 0.3 * steepest[:, -1:]
    ended = begun & (descent <= FLAT_SHARE[direction] * steepest)
    return origins + direction * np.nan_to_num(first_true(ended), nan=TURN_REACH)


def _bound(slope: np.ndarray, turn: np.ndarray, flat: np.ndarray, direction: int) -> np.ndarray:
    """The first sample beyond the turning point after which the signal is flat (eq. 14 and 16)."""
    width = FLAT_SAMPLES[direction]
    rows = outwards(slope, turn, direction, BOUND_REACH + width)
    ahead = maximum_filter1d(rows, width, origin=-(width // 2))[:, :BOUND_REACH]
    return turn + direction * settles(ahead, flat, np.ones(ahead.shape, bool))


def _plateau(
    signal: np.ndarray, scale: np.ndarray, peaks: np.ndarray, sign: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each peak's top, and whether that top is flat."""
    extent = []
    for direction in (-1, 1):
        rows = sign[:, None] * outwards(signal, peaks, direction, FRAGMENT_REACH)
        fallen = rows[:, :1] - rows > FLAT_R_TOLERANCE * scale[peaks, None]
        extent.append(np.nan_to_num(first_true(fallen) - 1))
    flat = extent[0] + extent[1] + 1 >= FLAT_R_SAMPLES
    return peaks + flat * (extent[1] - extent[0]) / 2, flat


def _kinds(left: np.ndarray, right: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """The shapes of the paper's Figure 6."""
    kinds = {
        "fragmented both": (left > 0) & (right > 0),
        "fragmented left 2": left > 1,
        "fragmented right 2": right > 1,
        "fragmented left": left > 0,
        "fragmented right": right > 0,
        "flat": flat,
    }
    return np.select(list(kinds.values()), list(kinds), "normal")
