"""Peaks, placed on the signal itself between the bounds that the network gives."""

import numpy as np
from scipy.ndimage import median_filter

from delineation.detection.waves import rows_between, samples

R_REACH_S = 0.04  # from the network's beat
UPRIGHT_SHARE = 0.38  # of the complex's height above the baseline, from which its top is R
UNDECIDED = 0.15  # this near to that share, a beat follows its neighbours
NEIGHBOURS = 9
MIN_Q_OR_S = 0.03  # of R


def qrs_peaks(
    signal: np.ndarray, beats: np.ndarray, onset: np.ndarray, offset: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Q, R and S. R is the main deflection, up or down; Q and S are the opposite ones beside it."""
    first, last, at = (_index(x, signal) for x in (onset, offset, beats))
    base = signal[first][:, None]
    reach = samples(R_REACH_S)
    near = np.clip(at - reach, first, last), np.clip(at + reach, first, last)
    rows, starts = rows_between(signal, *near, np.nan)
    rows = np.nan_to_num(rows - base, copy=False)
    up, down = rows.max(axis=1).clip(0), -rows.min(axis=1).clip(None, 0)
    share = up / np.maximum(up + down, np.finfo(np.float32).tiny)
    # R must not hop between the two sides of a biphasic complex: that would pass for HRV.
    usual = median_filter(share, NEIGHBOURS, mode="mirror")
    share = np.where(np.abs(share - usual) < UNDECIDED, usual, share)
    sign = np.where(share >= UPRIGHT_SHARE, 1, -1).astype(np.float32)[:, None]
    r_peak = np.clip(starts + (rows * sign).argmax(axis=1), *near)
    least = MIN_Q_OR_S * np.abs(signal[r_peak] - base[:, 0])

    def trough(start: np.ndarray, end: np.ndarray, level: np.ndarray) -> np.ndarray:
        rows, starts = rows_between(signal, start, end, np.nan)
        depth = np.fmax((level - rows) * sign, 0)
        found = _vertex(signal, starts + depth.argmax(axis=1)).clip(onset + 0.1, offset - 0.1)
        return np.where(depth.max(axis=1) > least, found, np.nan)

    q_peak, s_peak = trough(first, r_peak - 1, base), trough(r_peak + 1, last, base)
    return q_peak, _vertex(signal, r_peak), s_peak


def wave_peak(signal: np.ndarray, onset: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """The point of a P or T wave that is furthest from the line between its bounds."""
    peak = np.full(len(onset), np.nan)
    known = offset > onset
    first, last = _index(onset[known], signal), _index(offset[known], signal)
    rows, starts = rows_between(signal, first, last, np.nan)
    slope = (signal[last] - signal[first]) / np.maximum(last - first, 1).astype(np.float32)
    rows -= (signal[first] + slope * (starts - first).astype(np.float32))[:, None]
    rows -= slope[:, None] * np.arange(rows.shape[1], dtype=np.float32)
    top = _vertex(signal, starts + np.fmax(np.abs(rows), 0).argmax(axis=1))
    margin = 0.1 * (offset - onset)[known]
    peak[known] = np.clip(top, onset[known] + margin, offset[known] - margin)
    return peak


def _index(positions: np.ndarray, signal: np.ndarray) -> np.ndarray:
    return np.rint(positions).astype(np.intp).clip(0, len(signal) - 1)


def _vertex(signal: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The top of the parabola through each sample and its two neighbours."""
    before, here, after = (signal.take(at + step, mode="clip") for step in (-1, 0, 1))
    bend = before - 2 * here + after
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(bend), where=bend != 0)
    return at + shift.clip(-0.5, 0.5)
