"""The height and duration of marked P waves, on the UFIR-smoothed signal."""

from functools import lru_cache

import numpy as np

from delineation.core.arrays import batches, windows
from delineation.core.beats import Beats
from delineation.core.cores import map_blocks
from delineation.core.recording import Recording
from delineation.core.ufir import PAPER_DEGREE, PAPER_HORIZON_S, gain, horizon_samples

P_REACH_S = 0.1  # on either side of the peak
P_HALF_WIDTH_S = 0.055  # where a method marks a peak without its bounds
P_GRID_HZ = 200.0
BATCH_BEATS = 2048


def measure_p_waves(recording: Recording, beats: Beats, lead: int) -> np.ndarray:
    """Two rows: each P wave's signed height and its duration in ms, on the smoothed signal."""
    rate, signal = recording.sampling_rate, recording.signal[:, lead]
    smoother, grid = _smoother(rate)
    measured = np.full((2, len(beats)), np.nan, np.float32)
    with_p = np.flatnonzero(np.isfinite(beats.p_peak))

    def read(batch: slice) -> None:
        chosen = with_p[batch]
        peak = np.rint(beats.p_peak[chosen]).astype(np.intp)
        first = peak - len(smoother) // 2
        rows = windows(signal, first, len(smoother))
        # The QRS is held off, or the smoother would spread it into the P wave.
        last = np.fmin(beats.qrs_on[chosen], beats.r_peak[chosen] - 0.02 * rate)
        last = last.clip(0, len(signal) - 1).astype(np.intp)
        held = np.arange(len(smoother), dtype=np.int32) > (last - first).astype(np.int32)[:, None]
        np.copyto(rows, signal[last, None], where=held)
        bounds = np.array([beats.p_on[chosen], beats.p_off[chosen]]) - peak
        bounds = np.where(np.isnan(bounds), np.array([[-1], [1]]) * P_HALF_WIDTH_S * rate, bounds)
        feet = np.rint(np.interp(bounds, grid, np.arange(len(grid)))).astype(np.intp)
        height, width = _height_and_width((rows @ smoother).T.copy(), *feet)
        measured[:, chosen] = height, width * (grid[1] - grid[0]) * 1000 / rate

    map_blocks(read, batches(len(with_p), BATCH_BEATS))
    return measured


@lru_cache(maxsize=64)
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
    waves: np.ndarray, onset: np.ndarray, offset: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The height over the line between a wave's feet, and the width between its two tangents.

    Each wave is a column. The tangents are drawn at the steepest points, which are the paper's
    onset and offset.
    """
    each, middle = np.arange(waves.shape[1]), len(waves) // 2
    onset, offset = np.minimum(onset, middle - 1), np.maximum(offset, middle + 1)
    along = np.arange(len(waves), dtype=np.float32)[:, None] - onset.astype(np.float32)
    length, base = (offset - onset).astype(np.float32), waves[onset, each]
    wave = waves - base
    wave -= (waves[offset, each] - base) / length * along
    wave *= (along >= 0) & (along <= length)
    height = wave[middle].copy()
    wave *= np.sign(height)

    def foot(flank: np.ndarray) -> np.ndarray:
        fall = flank[:-1] - flank[1:]
        at = fall.argmax(axis=0)
        steepest = fall[at, each]
        return at + flank[at, each] / np.where(steepest > 0, steepest, np.nan)

    return height, foot(wave[middle::-1]) + foot(wave[middle:])
