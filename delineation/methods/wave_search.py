"""Where waves may lie and when to believe them: physiology that the papers leave open.

The methods find their own waves. They share only these limits.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from delineation.beats import Beats
from delineation.signals import (
    band_pass,
    fill_gaps,
    first_true,
    moving_average,
    outwards,
    spans,
    to_samples,
    values_at,
    windows,
)

PQ_LEVEL_S = 0.02
P_HIGH_HZ = 16.0
T_HIGH_HZ = 12.0

USUAL_HALF_QRS_S = 0.06  # stands in for a bound that was not found, in these limits only
USUAL_RR_S = 0.8
LONGEST_RR_S = 1.8
EARLIEST_T_S = 0.17  # from QRS onset to the T peak
SHORTEST_ST_S = 0.05  # from J to the T peak
LATEST_T_S = 0.5  # from QRS onset to the T peak at 60 bpm; grows with the root of RR
T_TO_QRS_S = 0.2  # room for the next P wave...
LEAST_T_SHARE = 0.6  # ...unless that would leave the T peak less than this share of the cycle
EARLIEST_P_S = 0.3  # from the P peak to QRS onset
LATEST_P_S = 0.03
T_TO_P_S = 0.08  # from the T peak to the next P peak

NEGATIVE_R_ODDS = 0.6  # a complex is marked at its trough only if that is much the larger
LEAST_DIP_SHARE = 0.02  # of R's height, for a Q or S wave
NEIGHBOURS = 4  # on each side
NEIGHBOUR_WEIGHT = 0.4  # a beat whose readings differ by more than this share decides alone
SAME_PR_S = 0.02
LEAST_AGREEING = 3
LEAST_P_SHARE = 0.01  # of the QRS's height
PLAIN_P_SHARE = 0.1
LEAST_T_HEIGHT_SHARE = 0.01
TOP_SHARE = 0.6  # of a flank's steepest slope
FLOOR_FACTOR = 2.0  # times the calmest that a row gets


@dataclass(frozen=True, eq=False)
class Wave:
    """The P or the T wave of every beat. `sign` is 1 upward, -1 downward; all NaN where absent."""

    onset: np.ndarray
    peak: np.ndarray
    offset: np.ndarray
    sign: np.ndarray
    height: np.ndarray

    def where(self, kept: np.ndarray, otherwise: Self | None = None) -> Self:
        names = [column.name for column in fields(self)]
        return type(self)(
            *(np.where(kept, getattr(self, n), getattr(otherwise, n, np.nan)) for n in names)
        )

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
    cycle = np.diff(onset) if len(qrs) > 1 else np.array([USUAL_RR_S * rate])
    usual = median_filter(np.append(cycle, cycle[-1]), 2 * NEIGHBOURS + 1, mode="reflect")
    cycle, usual = np.append(cycle, usual[-1])[: len(qrs)], usual[: len(qrs)]
    by_rate = LATEST_T_S * rate * np.sqrt(np.clip(usual / rate, 0, LONGEST_RR_S))
    by_next_beat = np.maximum(cycle - T_TO_QRS_S * rate, LEAST_T_SHARE * cycle)
    first = np.maximum(onset + EARLIEST_T_S * rate, offset + SHORTEST_ST_S * rate)
    last = onset + np.minimum(by_rate, by_next_beat)
    return Range(first, np.where(last < length, last, first - 1), offset, onset + cycle)


def p_range(qrs: Beats, t_wave: Wave, rate: float) -> Range:
    onset, offset = qrs_bounds(qrs, rate)
    after_t = np.append(
        0, np.fmax(t_wave.peak + T_TO_P_S * rate, offset + EARLIEST_T_S * rate)[:-1]
    )
    t_end = np.append(0, np.fmax(t_wave.offset, offset)[:-1])
    first = np.maximum(onset - EARLIEST_P_S * rate, np.maximum(after_t, t_end))
    return Range(first, onset - LATEST_P_S * rate, t_end, onset)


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


def believable_p(wave: Wave, qrs: Beats, signal: np.ndarray, rate: float) -> Wave:
    """Keep a P wave that is plain to see, or small but at the same place in neighbouring beats."""
    distance = np.pad(qrs.r_peak - wave.peak, NEIGHBOURS, constant_values=np.nan)
    around = np.lib.stride_tricks.sliding_window_view(distance, 2 * NEIGHBOURS + 1)
    agreeing = (np.abs(around - around[:, [NEIGHBOURS]]) <= SAME_PR_S * rate).sum(axis=1) - 1
    steady = agreeing >= min(LEAST_AGREEING, len(qrs) // 3)
    least_share = np.where(steady, LEAST_P_SHARE, PLAIN_P_SHARE)
    return wave.where(wave.height > least_share * _qrs_height(qrs, signal, rate))


def believable_t(wave: Wave, qrs: Beats, signal: np.ndarray, rate: float) -> Wave:
    """Keep a T wave that rises above the ripple of the filters."""
    return wave.where(wave.height > LEAST_T_HEIGHT_SHARE * _qrs_height(qrs, signal, rate))


def _qrs_height(qrs: Beats, signal: np.ndarray, rate: float) -> np.ndarray:
    levels = [values_at(signal, at) for at in (*qrs_bounds(qrs, rate), qrs.r_peak)]
    return np.ptp(levels, axis=0)


def settles(
    activity: np.ndarray, limit: np.ndarray, width: int, first: np.ndarray | int = 0
) -> np.ndarray:
    """The column of each row, from `first` on, at which `width` calm columns begin; or NaN.

    Calm is below `limit`, or near the row's calmest where noise or a sloping ST keeps it above.
    """
    ahead = maximum_filter1d(activity, width, origin=-(width // 2))[:, : activity.shape[1] - width]
    allowed = np.arange(ahead.shape[1]) >= np.reshape(first, (-1, 1))
    calmest = np.where(allowed, ahead, np.inf).min(axis=1)
    return first_true(allowed & (ahead <= np.maximum(limit, FLOOR_FACTOR * calmest)[:, None]))


def descent(
    signal: np.ndarray,
    peaks: np.ndarray,
    sign: np.ndarray,
    direction: int,
    reach: int,
    room: np.ndarray | float = np.inf,
) -> tuple[np.ndarray, np.ndarray]:
    """The fall at each of `reach` steps away from a peak, as a share of the steepest among them.

    Also says which steps lie past the rounded top. Steps beyond `room` count as flat.
    """
    fall = -np.diff(sign[:, None] * outwards(signal, np.nan_to_num(peaks), direction, reach + 1))
    fall[np.broadcast_to(np.arange(reach) >= np.reshape(room, (-1, 1)), fall.shape)] = 0
    steepest = fall.max(axis=1, keepdims=True)
    shares = np.divide(fall, steepest, np.zeros_like(fall), where=steepest > 0)
    return shares, np.maximum.accumulate(shares, axis=1) >= TOP_SHARE
