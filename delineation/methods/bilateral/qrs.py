"""R peaks from the residual, their fragments, and the turning points around them (eq. 9 to 16)."""

import numpy as np
import scipy

from delineation.core.arrays import (
    best_column,
    between_samples,
    first_true,
    outwards,
    values_at,
    windows,
)
from delineation.core.beats import Beats
from delineation.methods.blocks import Stretch
from delineation.methods.false_peaks import reject_false_peaks, usual_height
from delineation.methods.wave_search import (
    MIN_DIP_SHARE,
    NEGATIVE_R_ODDS,
    descent,
    out_of_trough,
    points_down,
    settles,
)

SHORTEST_CANDIDATE = 8
CANDIDATE_REACH = 36
CANDIDATE_SHARE = 0.1  # of the enhanced residual at its peak
LEVEL_REACH = 144
FLAT_R_SAMPLES = 5
FLAT_R_TOLERANCE = 0.005  # of the window's range

FRAGMENT_REACH = 22
FRAGMENT_FLANK = 10
FRAGMENT_ACTIVITY = 0.1  # of the window's range
FRAGMENT_SHARE = 0.25  # of R's height
MAX_FRAGMENTS = 2

TURN_REACH = 30
BOUND_REACH = 43
FLAT_SHARE = {-1: 0.04, 1: 0.08}  # of the steepest slope, before R and after it
FLAT_SAMPLES = {-1: 3, 1: 8}


def find_r_peaks(
    signal: np.ndarray, enhanced: np.ndarray, stretch: Stretch, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """The extreme sample of each candidate interval, and its height over the level around it."""
    strength = np.sqrt(enhanced)
    at = scipy.signal.find_peaks(strength)[0]
    at = at[
        reject_false_peaks(
            at, strength[at], threshold * usual_height(strength, stretch, at), stretch.rate
        )
    ]
    starts, length = at - CANDIDATE_REACH, 2 * CANDIDATE_REACH + 1
    candidate = windows(enhanced, starts, length) >= CANDIDATE_SHARE * enhanced[at, None]
    level = np.median(windows(signal, at - LEVEL_REACH, 2 * LEVEL_REACH)[:, ::4], axis=1)
    heights = windows(signal, starts, length) - level[:, None]
    (top, rise), (bottom, fall) = (best_column(sign * heights, candidate) for sign in (1, -1))
    column = np.where(points_down(rise, NEGATIVE_R_ODDS * fall), bottom, top)
    peaks = (starts + column.astype(int)).clip(0, len(signal) - 1)
    whole = (candidate.sum(axis=1) >= SHORTEST_CANDIDATE) & (peaks > 0) & (peaks < len(signal) - 1)
    return peaks[whole], (signal[peaks] - level)[whole]


def mark_qrs(
    signal: np.ndarray, raw: np.ndarray, scale: np.ndarray, peaks: np.ndarray, heights: np.ndarray
) -> tuple[Beats, np.ndarray]:
    """The marks of each complex, and the kind of its R wave.

    A bound is the first sample past Q or S after which the signal is flat (eq. 14 and 16).
    """
    sign = np.where(heights < 0, -1, 1)
    level = signal[peaks] - heights
    slope = np.abs(np.gradient(signal))
    steepest = windows(slope, peaks - TURN_REACH, 2 * TURN_REACH + 1).max(axis=1)
    marks: dict[str, np.ndarray] = {}
    fragments = {}
    for direction, turn_name, bound_name in ((-1, "q_peak", "qrs_on"), (1, "s_peak", "qrs_off")):
        outermost, fragments[direction] = _fragments(signal, scale, peaks, heights, direction)
        turn = _turning_point(signal, outermost, sign, direction)
        depth = sign[:, None] * (level[:, None] - outwards(signal, turn, direction, BOUND_REACH))
        first = out_of_trough(depth, heights) if direction > 0 else 0
        slopes = outwards(slope, turn, direction, BOUND_REACH + FLAT_SAMPLES[direction])
        flat = FLAT_SHARE[direction] * steepest
        bound = turn + direction * settles(slopes, flat, FLAT_SAMPLES[direction], first)
        dips = values_at(signal, bound) - values_at(signal, turn) > MIN_DIP_SHARE * heights
        marks |= {turn_name: np.where(dips & (sign > 0), turn, np.nan), bound_name: bound}
    middle, flat_top = _plateau(raw, scale, peaks, sign)
    r_peaks = np.where(flat_top, middle, between_samples(signal, peaks))
    return Beats.from_marks(r_peaks, **marks), _kinds(fragments[-1], fragments[1], flat_top)


def _fragments(
    signal: np.ndarray, scale: np.ndarray, peaks: np.ndarray, heights: np.ndarray, direction: int
) -> tuple[np.ndarray, np.ndarray]:
    """The outermost additional R peak on one side, or R itself, and how many (eq. 11 and 12)."""
    sign = np.sign(heights)[:, None]
    lowest = sign * signal[peaks, None] - (1 - FRAGMENT_SHARE) * np.abs(heights)[:, None]
    outermost, count = peaks, np.zeros(len(peaks), int)
    for _ in range(MAX_FRAGMENTS):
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
    fall, begun = descent(signal, origins, sign, direction, TURN_REACH)
    ended = first_true(begun & (fall <= FLAT_SHARE[direction]))
    return origins + direction * np.nan_to_num(ended, nan=TURN_REACH)


def _plateau(
    raw: np.ndarray, scale: np.ndarray, peaks: np.ndarray, sign: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean position of each peak's equal maxima, and whether they make a flat top."""
    rows = sign[:, None] * windows(raw, peaks - FRAGMENT_REACH, 2 * FRAGMENT_REACH + 1)
    top = rows >= rows.max(axis=1, keepdims=True) - FLAT_R_TOLERANCE * scale[peaks, None]
    count = top.sum(axis=1)
    return peaks + top @ np.arange(
        -FRAGMENT_REACH, FRAGMENT_REACH + 1
    ) / count, count >= FLAT_R_SAMPLES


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
