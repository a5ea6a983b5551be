"""Tell beats and bounds from noise: a method finds them there too, but no two are alike."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from delineation.core.arrays import windows
from delineation.core.beats import Beats
from delineation.core.filters import to_samples

SHAPE_S = 0.1  # on each side of R
STEP_S = 0.008
NEIGHBOURS = 6  # on each side: enough to reach a beat's like in trigeminy
RUN_BEATS = 7
MIN_PEAKS = 4  # with fewer, the ends of a strip may have cut every one
NOISE_BELOW = 0.7  # correlation; peaks picked from white noise reach about 0.55
SURE_FROM = 0.9

SCATTER_BEATS = 15
PERIODS = (1, 2, 3)  # in beats: bigeminy and Wenckebach cycles repeat too
ERRATIC_S = 0.035  # from one beat to the next; the median of such intervals is mostly wrong


def judge(signal: np.ndarray, rate: float, r_peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which peaks are noise, and a confidence from 0 to 1 in each.

    A beat of its own shape among beats that repeat is ectopic, so it is doubted but kept.
    """
    own = _best_correlation(signal, rate, r_peaks)
    usual = median_filter(own, RUN_BEATS, mode="mirror")
    noise = (usual < NOISE_BELOW) & (own < SURE_FROM)
    confidence = np.interp(np.minimum(own, usual), (NOISE_BELOW, SURE_FROM), (0, 1))
    return noise & (len(r_peaks) >= MIN_PEAKS), confidence.astype(np.float32)


def without_erratic_bounds(beats: Beats, rate: float) -> Beats:
    """Withdraw P onsets and T offsets where they jump about, as on a wave that is lost in noise."""

    def steady(bound: np.ndarray) -> np.ndarray:
        interval_s = (bound - beats.qrs_on) / rate
        known = np.flatnonzero(np.isfinite(interval_s))
        if len(known) < MIN_PEAKS + max(PERIODS):
            return bound
        values = interval_s[known]
        changes = [np.pad(np.abs(values[by:] - values[:-by]), (by, 0), "reflect") for by in PERIODS]
        scatter = median_filter(changes, (1, SCATTER_BEATS), mode="mirror").min(axis=0)
        bound = bound.copy()
        bound[known[scatter > ERRATIC_S]] = np.nan
        return bound

    return replace(beats, p_on=steady(beats.p_on), t_off=steady(beats.t_off))


def _best_correlation(signal: np.ndarray, rate: float, r_peaks: np.ndarray) -> np.ndarray:
    """Of each complex with any of its neighbours."""
    step = to_samples(STEP_S, rate)
    points = 2 * to_samples(SHAPE_S, rate / step) + 1
    rows = windows(signal, np.rint(r_peaks) - points * step // 2, points * step)
    shapes = rows.reshape(len(rows), points, step).mean(axis=2, dtype=float)
    shapes -= shapes.mean(axis=1, keepdims=True)
    norms = np.linalg.norm(shapes, axis=1, keepdims=True)
    shapes /= np.where(norms > 0, norms, 1)
    best = np.zeros(len(shapes))
    for apart in range(1, NEIGHBOURS + 1):
        correlation = np.einsum("ij,ij->i", shapes[apart:], shapes[:-apart])
        best[apart:] = np.maximum(best[apart:], correlation)
        best[:-apart] = np.maximum(best[:-apart], correlation)
    return best
