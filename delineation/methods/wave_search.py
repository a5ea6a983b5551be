"""Where P and T may lie and when to believe them: physiology that the papers leave open.

The methods find their own waves. They share only these limits.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.ndimage import median_filter

from delineation.beats import Beats
from delineation.signals import band_pass, fill_gaps, first_true, spans, values_at

USUAL_HALF_QRS_S = 0.06  # stands in for a bound that was not found, in these limits only
USUAL_RR_S = 0.8
LONGEST_RR_S = 1.8
EARLIEST_T_S = 0.15  # from QRS onset to the T peak
SHORTEST_ST_S = 0.05  # from J to the T peak
LATEST_T_S = 0.5  # from QRS onset to the T peak at 60 bpm; grows with the root of RR
T_TO_QRS_S = 0.2  # room for the next P wave...
LEAST_T_SHARE = 0.6  # ...unless that would leave the T peak less than this share of the cycle
EARLIEST_P_S = 0.3  # from the P peak to QRS onset
LATEST_P_S = 0.03
T_TO_P_S = 0.08  # from the T peak to the next P peak

NEIGHBOURS = 4  # on each side
NEIGHBOUR_WEIGHT = 2.0
SAME_PR_S = 0.02
LEAST_AGREEING = 3
LEAST_P_SHARE = 0.01  # of the QRS's height
PLAIN_P_SHARE = 0.1
LEAST_T_HEIGHT_SHARE = 0.01
FLOOR_FACTOR = 1.5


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


def slow_waves(signal: np.ndarray, qrs: Beats, rate: float, *cutoffs_hz: float) -> list[np.ndarray]:
    """The signal smoothed at each cutoff, with a line across each QRS so that it cannot spread."""
    onset, offset = qrs_bounds(qrs, rate)
    _, starts, inside = spans(signal, onset + 1, offset - 1)
    bridged = signal.copy()
    bridged[(starts[:, None] + np.arange(inside.shape[1]))[inside]] = np.nan
    bridged = fill_gaps(bridged)
    return [band_pass(bridged, rate, high_hz=cutoff) for cutoff in cutoffs_hz]


def t_range(qrs: Beats, rate: float) -> Range:
    onset, offset = qrs_bounds(qrs, rate)
    rr = np.diff(onset) if len(qrs) > 1 else np.array([USUAL_RR_S * rate])
    usual = median_filter(np.append(rr, rr[-1]), 2 * NEIGHBOURS + 1, mode="reflect")[: len(qrs)]
    cycle = np.append(np.diff(onset), usual[-1:])
    by_rate = LATEST_T_S * rate * np.sqrt(np.minimum(usual / rate, LONGEST_RR_S))
    by_next_beat = np.maximum(cycle - T_TO_QRS_S * rate, LEAST_T_SHARE * cycle)
    first = np.maximum(onset + EARLIEST_T_S * rate, offset + SHORTEST_ST_S * rate)
    return Range(first, onset + np.minimum(by_rate, by_next_beat), offset, onset + cycle)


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
    lead = down - up
    around = median_filter(lead, 2 * NEIGHBOURS + 1, mode="reflect")
    return (down > 0) & ((lead + NEIGHBOUR_WEIGHT * around > 0) | (up <= 0))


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


def settles(activity: np.ndarray, limit: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The first allowed column in which each row is calm, or NaN.

    Calm is below `limit`, or near the row's lowest where noise or a sloping ST keeps it above.
    """
    lowest = np.where(allowed, activity, np.inf).min(axis=1)
    return first_true(allowed & (activity <= np.maximum(limit, FLOOR_FACTOR * lowest)[:, None]))
