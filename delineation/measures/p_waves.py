"""The height and duration of marked P waves, on the UFIR-smoothed signal."""

import numpy as np

from delineation.core.beats import Beats
from delineation.core.recording import Recording
from delineation.core.ufir import PAPER_DEGREE, PAPER_HORIZON_S, gain, horizon_samples

P_REACH_S = 0.1  # on either side of the peak
P_HALF_WIDTH_S = 0.055  # where a method marks a peak without its bounds
P_GRID_HZ = 200.0
BATCH_BEATS = 1024


def measure_p_waves(recording: Recording, beats: Beats, lead: int) -> np.ndarray:
    """Two rows: each P wave's signed height and its duration in ms, on the smoothed signal."""
    rate = recording.sampling_rate
    smoother, grid = _smoother(rate)
    reach = np.arange(len(smoother)) - len(smoother) // 2
    measured = np.full((2, len(beats)), np.nan, np.float32)
    with_p = np.flatnonzero(np.isfinite(beats.p_peak))
    for start in range(0, len(with_p), BATCH_BEATS):
        chosen = with_p[start : start + BATCH_BEATS]
        peak = np.rint(beats.p_peak[chosen]).astype(np.intp)
        # The QRS is held off, or the smoother would spread it into the P wave.
        last = np.fmin(beats.qrs_on[chosen], beats.r_peak[chosen] - 0.02 * rate)
        last = last.clip(0, len(recording.signal) - 1).astype(np.intp)
        rows = recording.signal[(peak[:, None] + reach).clip(0, last[:, None]), lead]
        onset = np.nan_to_num(beats.p_on[chosen] - peak, nan=-P_HALF_WIDTH_S * rate)
        offset = np.nan_to_num(beats.p_off[chosen] - peak, nan=P_HALF_WIDTH_S * rate)
        feet = np.rint(np.interp([onset, offset], grid, np.arange(len(grid)))).astype(np.intp)
        height, width = _height_and_width(rows @ smoother, *feet)
        measured[:, chosen] = height, width * (grid[1] - grid[0]) * 1000 / rate
    return measured


def _smoother(rate: float) -> tuple[np.ndarray, np.ndarray]:
    """A matrix that smooths the samples about a P peak onto a coarser grid, and that grid."""
    horizon = horizon_samples(PAPER_HORIZON_S, rate)
    step = max(1, round(rate / P_GRID_HZ))
    side = max(2, round(P_REACH_S * rate / step))
    starts = np.arange(2 * side + 1) * step
    matrix = np.zeros((starts[-1] + horizon, len(starts)), np.float32)
    weights = gain(PAPER_DEGREE, horizon, -(horizon // 2))
    matrix[starts + np.arange(horizon)[:, None], np.arange(len(starts))] = weights[:, None]
    return matrix, starts - side * step


def _height_and_width(
    rows: np.ndarray, onset: np.ndarray, offset: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The height over the line between a wave's feet, and the width between its two tangents.

    The tangents are drawn at the steepest points, which are the paper's onset and offset.
    """
    each, middle = np.arange(len(rows)), rows.shape[1] // 2
    onset, offset = np.minimum(onset, middle - 1), np.maximum(offset, middle + 1)
    along = (np.arange(rows.shape[1]) - onset[:, None]).astype(np.float32)
    tilt = (rows[each, offset] - rows[each, onset]) / (offset - onset).astype(np.float32)
    wave = rows - rows[each, onset, None] - tilt[:, None] * along
    wave *= (along >= 0) & (along <= (offset - onset)[:, None])
    height = wave[:, middle].copy()
    wave *= np.sign(height)[:, None]

    def foot(flank: np.ndarray) -> np.ndarray:
        fall = flank[:, :-1] - flank[:, 1:]
        at = fall.argmax(axis=1)
        steepest = fall[each, at]
        return at + flank[each, at] / np.where(steepest > 0, steepest, np.nan)

    return height, foot(wave[:, middle::-1]) + foot(wave[:, middle:])
