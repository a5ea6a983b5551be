"""Where waves may lie and when to believe them: physiology that the papers leave open.

The methods find their own waves. They share only these limits.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from delineation.core.arrays import first_true, outwards, spans, values_at, windows
from delineation.core.beats import Beats
from delineation.core.filters import band_pass, fill_gaps, moving_average, to_samples

PQ_LEVEL_S = 0.02
P_HIGH_HZ = 16.0
T_HIGH_HZ = 12.0

USUAL_HALF_QRS_S = 0.06  # stands in for a bound that was not found, in these limits only
USUAL_RR_S = 0.8
LONGEST_RR_S = 1.8
EARLIEST_T_S = 0.17  # from QRS onset to the T peak
EARLIEST_T_SHARE = 0.4  # of RR, if that is sooner
SHORTEST_ST_S = 0.05  # from J to the T peak
LATEST_T_S = 0.5  # from QRS onset to the T peak at 60 bpm; grows with the root of RR
T_TO_QRS_S = 0.2  # room for the next P wave...
MIN_T_SHARE = 0.68  # ...unless that would leave the T peak less than this share of the cycle
EARLIEST_P_SHARE = 0.36  # of RR, from the P peak to QRS onset...
EARLIEST_P_S = (0.3, 0.42)  # ...within these limits
LATEST_P_S = 0.03
T_TO_P_S = 0.08  # from the T peak to the next P peak

NEGATIVE_R_ODDS = 0.6  # a complex is marked at its trough only if that is much the larger
MIN_DIP_SHARE = 0.02  # of R's height, for a Q or S wave
NEIGHBOURS = 4  # on each side
NEIGHBOUR_WEIGHT = 0.4  # a beat whose readings differ by more than this share decides alone
SAME_PR_S = 0.02
MIN_AGREEING = 3
MIN_P_SHARE = 0.01  # of the QRS's height
SUNKEN_P_SHARE = 0.3  # of its own height
PLAIN_P_SHARE = 0.15
MIN_T_HEIGHT_SHARE = 0.01
DEEP_TROUGH_SHARE = 0.3  # of R's height
TROUGH_LEFT_SHARE = 0.6  # of its depth
TOP_SHARE = 0.6  # of a flank's steepest slope
FLOOR_RANK = 0.15  # the floor of a row is this far up its sorted values
FLOOR_FACTOR = 1.6


@dataclass(frozen=True, eq=False)
class Wave:
    """The P or the T wave of every beat. `sign` is 1 upward, -1 downward; all NaN where absent."""

    onset: np.ndarray
    peak: np.ndarray
    offset: np.ndarray
    sign: np.ndarray
    height: np.ndarray

    def where(self, kept: np.ndarray) -> Self:
        return type(self)(*(np.where(kept, column, np.nan) for column in vars(self).values()))

    def marks(self, letter: str) -> dict[str, np.ndarray]:
        return {
            f"{letter}_on": self.onset,
            f"{letter}_peak": self.peak,
            f"{letter}_off": self.offset,
        }


@dataclass(frozen=True, eq=False)
class Range:
    """For every beat, the samples in which a wave's peak may lie, and its bounds."""

    first_peak: np.ndarray
    last_peak: np.ndarray
    first_onset: np.ndarray
    last_offset: np.ndarray


def qrs_bounds(qrs: Beats, rate: float) -> tuple[np.ndarray, np.ndarray]:
    half = USUAL_HALF_QRS_S * rate
    onset = np.where(np.isnan(qrs.qrs_on), qrs.r_peak - half, qrs.qrs_on)
    offset = np.where(np.isnan(qrs.qrs_off), qrs.r_peak + half, qrs.qrs_off)
    return np.rint(onset), np.rint(offset)


def pq_level(signal: np.ndarray, qrs: Beats, rate: float) -> np.ndarray:
    """The mean of the signal just before each QRS."""
    length = to_samples(PQ_LEVEL_S, rate)
    return windows(signal, qrs_bounds(qrs, rate)[0] - length + 1, length).mean(axis=1)


def slow_waves(
    signal: np.ndarray, qrs: Beats, level: np.ndarray, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """The signal over each beat's `level`, smoothed for P and for T.

    A line is first drawn across each QRS, so that smoothing cannot spread it into the waves.
    """
    onset, offset = qrs_bounds(qrs, rate)
    _, starts, inside = spans(signal, onset + 1, offset - 1)
    bridged = signal.astype(np.float32)
    bridged[(starts[:, None] + np.arange(inside.shape[1]))[inside]] = np.nan
    bridged = fill_gaps(bridged) - np.interp(np.arange(len(signal)), onset, level)
    return band_pass(bridged, rate, high_hz=P_HIGH_HZ), band_pass(bridged, rate, high_hz=T_HIGH_HZ)


def t_range(qrs: Beats, length: int, rate: float) -> Range:
    """Empty for a beat whose T wave may lie beyond the `length` samples of the signal."""
    onset, offset = qrs_bounds(qrs, rate)
    usual_s = _usual_rr_s(qrs, rate)
    cycle = np.append(np.diff(onset), usual_s[-1] * rate)
    earliest_s = np.minimum(EARLIEST_T_S, EARLIEST_T_SHARE * usual_s)
    by_rate = LATEST_T_S * rate * np.sqrt(usual_s)
    by_next_beat = np.maximum(cycle - T_TO_QRS_S * rate, MIN_T_SHARE * cycle)
    first = np.maximum(onset + earliest_s * rate, offset + SHORTEST_ST_S * rate)
    last = onset + np.minimum(by_rate, by_next_beat)
    return Range(first, np.where(last < length, last, first - 1), offset, onset + cycle)


def p_range(qrs: Beats, t_wave: Wave, rate: float) -> Range:
    """After the previous beat's T wave, or where that would be if it was not found."""
    onset, offset = qrs_bounds(qrs, rate)
    t_peak = np.fmax(t_wave.peak, offset + SHORTEST_ST_S * rate)
    t_end = np.append(0, np.fmax(t_wave.offset, t_peak)[:-1])
    after_t = np.maximum(t_end, np.append(0, t_peak[:-1] + T_TO_P_S * rate))
    earliest_s = np.clip(EARLIEST_P_SHARE * _usual_rr_s(qrs, rate), *EARLIEST_P_S)
    first = np.maximum(onset - earliest_s * rate, after_t)
    return Range(first, onset - LATEST_P_S * rate, t_end, onset)


def _usual_rr_s(qrs: Beats, rate: float) -> np.ndarray:
    if len(qrs) < 2:
        return np.full(len(qrs), USUAL_RR_S)
    rr_s = np.pad(np.diff(qrs.r_peak) / rate, (0, 1), "edge")
    return median_filter(rr_s, 2 * NEIGHBOURS + 1, mode="reflect").clip(0, LONGEST_RR_S)


def points_down(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """Whether the downward reading of each wave wins, given the size of both readings.

    Neighbours have a say, so that a biphasic wave is read one way from beat to beat.
    """
    up, down = np.maximum(up, 0), np.maximum(down, 0)
    lead = np.divide(down - up, down + up, np.zeros(len(up)), where=down + up > 0)
    votes = np.sign(lead)
    for _ in range(2):
        votes = np.sign(
            lead + NEIGHBOUR_WEIGHT * moving_average(votes, 2 * NEIGHBOURS + 1).round(6)
        )
    return (votes > 0) & (down > 0)


def believable_p(wave: Wave, qrs: Beats, signal: np.ndarray, slow: np.ndarray, rate: float) -> Wave:
    """Keep a P wave that is plain to see, or small but at the same place in neighbouring beats."""
    distance = np.pad(qrs.r_peak - wave.peak, NEIGHBOURS, constant_values=np.nan)
    around = np.lib.stride_tricks.sliding_window_view(distance, 2 * NEIGHBOURS + 1)
    agreeing = (np.abs(around - around[:, [NEIGHBOURS]]) <= SAME_PR_S * rate).sum(axis=1) - 1
    steady = agreeing >= min(MIN_AGREEING, len(qrs) // 3)
    min_share = np.where(steady, MIN_P_SHARE, PLAIN_P_SHARE)
    # The valley between a T wave and the next QRS is no inverted P: it stays above the level.
    valley = (wave.sign < 0) & (values_at(slow, wave.peak) > -SUNKEN_P_SHARE * wave.height)
    return wave.where(~valley & (wave.height > min_share * _qrs_height(qrs, signal, rate)))


def believable_t(wave: Wave, qrs: Beats, signal: np.ndarray, rate: float) -> Wave:
    """Keep a T wave that rises above the filters' ripple; no offset if the next QRS cuts in."""
    next_qrs = np.append(qrs_bounds(qrs, rate)[0][1:], np.inf)
    ended = wave.offset < next_qrs - PQ_LEVEL_S * rate
    wave = replace(wave, offset=np.where(ended, wave.offset, np.nan))
    return wave.where(wave.height > MIN_T_HEIGHT_SHARE * _qrs_height(qrs, signal, rate))


def _qrs_height(qrs: Beats, signal: np.ndarray, rate: float) -> np.ndarray:
    levels = [values_at(signal, at) for at in (*qrs_bounds(qrs, rate), qrs.r_peak)]
    return np.ptp(levels, axis=0)


def settles(
    activity: np.ndarray, limit: np.ndarray, width: int, first: np.ndarray | int = 0
) -> np.ndarray:
    """The column of each row, from `first` on, at which `width` calm columns begin; or NaN.

    Calm is below `limit`, or near the row's floor where noise or a sloping ST keeps it above.
    """
    ahead = maximum_filter1d(activity, width, origin=-(width // 2))[:, : activity.shape[1] - width]
    allowed = np.arange(ahead.shape[1]) >= np.reshape(first, (-1, 1))
    ranked = np.sort(np.where(allowed, ahead, np.inf), axis=1)
    floor = ranked[np.arange(len(ahead)), (FLOOR_RANK * allowed.sum(axis=1)).astype(int)]
    return first_true(allowed & (ahead <= np.maximum(limit, FLOOR_FACTOR * floor)[:, None]))


def out_of_trough(depth: np.ndarray, height: np.ndarray) -> np.ndarray:
    """For rows that start in an S wave, the column at which a deep one has half risen; or 0.

    The floor of a wide S, as in right bundle branch block, is as flat as an ST segment.
    """
    risen = first_true(depth < TROUGH_LEFT_SHARE * np.maximum.accumulate(depth, axis=1))
    return np.where(depth[:, 0] > DEEP_TROUGH_SHARE * np.abs(height), np.nan_to_num(risen), 0)


def descent(
    signal: np.ndarray,
    peaks: np.ndarray,
    sign: np.ndarray,
    direction: int,
    reach: int,
    room: np.ndarray | float = np.inf,
    tail: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """The fall at each of `reach` steps away from a peak, as a share of the steepest among them.

    Also says which steps lie past the rounded top. Steps beyond `room` count as flat. A `tail` of
    more steps is added, which cannot be the steepest: they may belong to the next wave.
    """
    rows = outwards(signal, np.nan_to_num(peaks), direction, reach + tail + 1)
    fall = -np.diff(sign[:, None] * rows)
    fall *= np.arange(reach + tail) < np.reshape(room, (-1, 1))
    steepest = fall[:, :reach].max(axis=1, keepdims=True)
    shares = np.divide(fall, steepest, np.zeros_like(fall), where=steepest > 0)
    return shares, np.maximum.accumulate(shares, axis=1) >= TOP_SHARE
