"""Tell beats from noise: a detector finds peaks in noise too, but no two of them are alike."""

import numpy as np
from scipy.ndimage import median_filter

from delineation.signals import to_samples, windows

SHAPE_S = 0.1  # on each side of R
STEP_S = 0.008
NEIGHBOURS = 6  # on each side: enough to reach a beat's like in trigeminy
RUN_BEATS = 7
FEWEST_PEAKS = 4  # with fewer, the ends of a strip may have cut every one
NOISE_BELOW = 0.7  # correlation; peaks picked from white noise reach about 0.55
SURE_FROM = 0.9


def judge(signal: np.ndarray, rate: float, r_peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which peaks are noise, and a confidence from 0 to 1 in each.

    A beat of its own shape among beats that repeat is ectopic, so it is doubted but kept.
    """
    own = _best_correlation(signal, rate, r_peaks)
    usual = median_filter(own, RUN_BEATS, mode="mirror")
    noise = (usual < NOISE_BELOW) & (own < SURE_FROM)
    confidence = np.interp(np.minimum(own, usual), (NOISE_BELOW, SURE_FROM), (0, 1))
    return noise & (len(r_peaks) >= FEWEST_PEAKS), confidence.astype(np.float32)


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
