"""P and T on the smoothed signal with its QRS complexes suppressed (Algorithm 1)."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from delineation.core.arrays import best_column, values_at, windows
from delineation.core.filters import to_samples
from delineation.methods.ufir.qrs import REACH_S, Complexes

NEIGHBOURS = 6  # on each side
LIKE_QRS = 0.8  # correlation
LIKE_RR = 0.2
QRS_HALF_S = 0.08
REFINE_S = 0.02  # how far a beat's own peak may lie from that of its neighbours
KNEE_SLOPE = 0.3  # of the steepest slope

SLOWEST_RR_S = 1.6
USUAL_QRS_END_S = 0.05  # after R
T_AFTER_QRS_S = 0.04
T_RANGE_S = (0.13, 0.48)  # from R, at 60 bpm; these three grow with the root of RR
T_USUAL_S, T_SPREAD_S = 0.29, 0.1
T_LATEST_RR = 0.68
T_ENDED_RR = 0.85
T_FLANK_S = 0.14
T_TROUGH_WEIGHT = 0.5
SMALLEST_T = 0.004  # of the QRS's height

P_BEFORE_QRS_S = (0.03, 0.3)
P_USUAL_S, P_SPREAD_S = 0.11, 0.15
P_AFTER_T_S = 0.04  # from the T wave's steepest fall
P_FLANK_S = 0.07
P_TROUGH_WEIGHT = 0.3
SMALLEST_P = 0.009
P_HALF_WIDTH_S = 0.05
OWN_P_SHARE = 0.2
LONE_P_FACTOR = 2.0  # a P wave that no like beat repeats has to be that much taller again


@dataclass(frozen=True, eq=False)
class Wave:
    """Positions in samples, NaN where the wave was not found."""

    onset: np.ndarray
    steep_on: np.ndarray
    peak: np.ndarray
    steep_off: np.ndarray
    offset: np.ndarray


def suppress_qrs(smooth: np.ndarray, complexes: Complexes) -> np.ndarray:
    """Draw a line across each complex, and take off the baseline through their onsets."""
    onset, offset = complexes.onset[:, None], complexes.offset[:, None]
    at = np.minimum(onset + np.arange(int((offset - onset).max()) + 1), offset)
    along = (at - onset) / np.maximum(offset - onset, 1)
    slow = smooth.copy()
    slow[at] = smooth[onset] + along * (smooth[offset] - smooth[onset])
    knots = np.unique(onset)
    return slow - np.interp(np.arange(len(slow)), knots, smooth[knots]).astype(np.float32)


def like_neighbours(smooth: np.ndarray, rate: float, complexes: Complexes) -> np.ndarray:
    """For each distance, which beats have the QRS and the RR of the one that many before them."""
    half = to_samples(QRS_HALF_S, rate)
    shapes = windows(smooth, complexes.r_peak - half, 2 * half + 1).astype(float)
    shapes -= shapes.mean(axis=1, keepdims=True)
    sizes = np.linalg.norm(shapes, axis=1)
    log_rr = np.log(complexes.rr_before.clip(1))
    alike = np.zeros((NEIGHBOURS, len(shapes)), bool)
    for gap in range(1, NEIGHBOURS + 1):
        shared = np.einsum("ij,ij->i", shapes[gap:], shapes[:-gap])
        same_rr = np.abs(log_rr[gap:] - log_rr[:-gap]) <= LIKE_RR
        alike[gap - 1, gap:] = same_rr & (shared > LIKE_QRS * sizes[gap:] * sizes[:-gap])
    return alike


def find_t_waves(slow: np.ndarray, rate: float, complexes: Complexes, alike: np.ndarray) -> Wave:
    """The most prominent crest or trough between each QRS and the next P wave."""
    r_peaks, flank = complexes.r_peak, to_samples(T_FLANK_S, rate)
    length = to_samples(T_RANGE_S[1] * SLOWEST_RR_S**0.5, rate) + flank
    usual, _ = _averaged(windows(slow, r_peaks, length), alike)

    rr_s = np.maximum(complexes.rr_before, complexes.rr_after) / rate
    second = (rate * np.sqrt(np.minimum(rr_s, SLOWEST_RR_S)))[:, None]
    columns = np.arange(length)
    # A wide complex repolarises late.
    delay = np.maximum(complexes.offset - r_peaks - USUAL_QRS_END_S * rate, 0)[:, None]
    time_s = (columns - delay) / second
    allowed = (time_s >= T_RANGE_S[0]) & (time_s <= T_RANGE_S[1])
    allowed &= columns >= (complexes.offset - r_peaks + T_AFTER_QRS_S * rate)[:, None]
    allowed &= columns <= T_LATEST_RR * complexes.rr_after[:, None]
    likely = allowed * _bell((time_s - T_USUAL_S) / T_SPREAD_S)

    at, sign, size = _best_extremum(usual, likely, flank, T_TROUGH_WEIGHT)
    at[size < SMALLEST_T * complexes.height] = np.nan
    limits = complexes.offset, r_peaks + T_ENDED_RR * complexes.rr_after
    return _outline(slow, rate, r_peaks + at, sign, limits, flank)


def find_p_waves(
    slow: np.ndarray, rate: float, complexes: Complexes, alike: np.ndarray, t_waves: Wave
) -> Wave:
    """The most prominent crest, or a much clearer trough, between the last T wave and Q'."""
    flank = to_samples(P_FLANK_S, rate)
    length = to_samples(P_BEFORE_QRS_S[1] + REACH_S[0], rate) + flank
    starts = complexes.r_peak - length
    at, onset = starts[:, None] + np.arange(length), complexes.onset[:, None]
    usual, count = _averaged(slow.take(np.minimum(at, onset), mode="clip"), alike)

    t_ended = np.append(0, np.fmax(t_waves.steep_off + P_AFTER_T_S * rate, complexes.offset)[:-1])
    before_s = (onset - at) / rate
    allowed = (before_s >= P_BEFORE_QRS_S[0]) & (before_s <= P_BEFORE_QRS_S[1])
    likely = (allowed & (at >= t_ended[:, None])) * _bell((before_s - P_USUAL_S) / P_SPREAD_S)

    column, sign, size = _best_extremum(usual, likely, flank, P_TROUGH_WEIGHT)
    column[size < SMALLEST_P * (1 + LONE_P_FACTOR / count) * complexes.height] = np.nan
    # An escape beat among sinus beats would otherwise be given their P wave.
    around = (starts + column)[:, None] + np.array([-1, 0, 1]) * P_HALF_WIDTH_S * rate
    own = sign * (values_at(slow, np.minimum(around, onset)) @ [-0.5, 1, -0.5])
    column[own < OWN_P_SHARE * size] = np.nan
    return _outline(slow, rate, starts + column, sign, (t_ended, complexes.onset), flank)


def _bell(spreads: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * np.square(spreads, dtype=np.float32))


def _averaged(rows: np.ndarray, alike: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row averaged with its like neighbours, and how many rows that makes."""
    total, count = rows.copy(), np.ones(len(rows), np.float32)
    for gap, pairs in enumerate(alike, 1):
        weight = pairs[gap:].astype(np.float32)
        total[gap:] += weight[:, None] * rows[:-gap]
        total[:-gap] += weight[:, None] * rows[gap:]
        count[gap:] += weight
        count[:-gap] += weight
    return total / count[:, None], count


def _best_extremum(
    rows: np.ndarray, likely: np.ndarray, flank: int, trough_weight: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The column, sign and weighted prominence of each row's best wave; or NaN and no size."""
    found = []
    for upright in rows, -rows:
        lowest_before = minimum_filter1d(upright, flank, mode="nearest", origin=(flank - 1) // 2)
        lowest_after = minimum_filter1d(upright, flank, mode="nearest", origin=-(flank // 2))
        merit = likely * (upright - np.maximum(lowest_before, lowest_after))
        turning = merit > 0
        turning[:, 1:] &= upright[:, 1:] > upright[:, :-1]
        turning[:, :-1] &= upright[:, :-1] >= upright[:, 1:]
        found.append(best_column(merit, turning))
    (crest, height), (trough, depth) = found
    inverted = trough_weight * depth > height
    sign = np.where(inverted, -1, 1).astype(np.float32)
    return np.where(inverted, trough, crest), sign, np.maximum(height, trough_weight * depth)


def _outline(
    slow: np.ndarray,
    rate: float,
    near: np.ndarray,
    sign: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    flank: int,
) -> Wave:
    """The beat's own peak, its steepest points, and the feet of the wave beyond them."""
    refine = to_samples(REFINE_S, rate)
    first = np.nan_to_num(near).astype(np.intp) - refine
    peak = first + (sign[:, None] * windows(slow, first, 2 * refine + 1)).argmax(axis=1)
    low, high = (limit.astype(np.intp) for limit in limits)
    marks = []
    for direction in -1, 1:
        at = (peak[:, None] + direction * np.arange(2 * flank)).clip(low[:, None], high[:, None])
        steps = _steepest_and_foot(sign[:, None] * slow.take(at, mode="clip"))
        marks += [(peak + direction * step).clip(low, high) for step in steps]
    steep_on, onset, steep_off, offset = marks
    found = np.isfinite(near) & (peak > low) & (peak < high)
    return Wave(*(np.where(found, at, np.nan) for at in (onset, steep_on, peak, steep_off, offset)))


def _steepest_and_foot(flanks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Along rows that fall away from a peak: the steepest point, and the knee that follows it."""
    each, steps = np.arange(len(flanks)), np.arange(flanks.shape[1], dtype=np.float32)
    reach = len(steps) // 2
    gap = max(1, reach // 8)
    fall = (flanks[:, :reach] - flanks[:, 2 * gap : reach + 2 * gap]) / (2 * gap)
    steepest = fall.argmax(axis=1)
    # The knee is the lowest point once the flank is tilted by a part of its steepest slope.
    tilted = flanks + KNEE_SLOPE * fall[each, steepest, None] * steps
    tilted[steps < (steepest + gap)[:, None]] = np.inf
    return steepest + gap, tilted.argmin(axis=1)
