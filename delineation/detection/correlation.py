"""Template correlation of each QRS with its neighbours. Noise never repeats, so it rates leads."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from delineation.detection.waves import samples

NEIGHBOURS = 6  # on each side
FURTHEST_NEIGHBOUR_S = 8.0
SHAPE_REACH_S = 0.08
MIN_CORRELATION = 0.85  # of two complexes that are alike
QUALITY_BEATS = 7


@dataclass(frozen=True, eq=False)
class TemplateCorrelation:
    alike: np.ndarray  # (neighbours, beats), from the furthest before to the furthest after
    lead_quality: np.ndarray  # (leads, beats): near 1 if clean, 0.4 in noise, 0 if dead


def correlate_beats(leads: np.ndarray, beats: np.ndarray) -> TemplateCorrelation:
    reach = samples(SHAPE_REACH_S)
    at = np.arange(-reach, reach + 1, 2)[:, None] + np.rint(beats).astype(np.intp)
    shapes = leads.take(at, axis=1, mode="clip")
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + np.float32(1e-3)
    correlations = np.zeros((2 * NEIGHBOURS + 1, len(leads), len(beats)), np.float32)
    for apart in range(1, NEIGHBOURS + 1):
        correlation = np.einsum("lsb,lsb->lb", shapes[..., apart:], shapes[..., :-apart])
        correlation *= beats[apart:] - beats[:-apart] < samples(FURTHEST_NEIGHBOUR_S)
        correlations[NEIGHBOURS + apart, :, :-apart] = correlation
        correlations[NEIGHBOURS - apart, :, apart:] = correlation

    # In bigeminy, a beat's like is the next but one.
    nearest = correlations[NEIGHBOURS - 2 : NEIGHBOURS + 3].max(axis=0)
    lead_quality = uniform_filter1d(nearest, QUALITY_BEATS)
    weights = np.square(np.square(lead_quality))
    alike = (correlations * weights).sum(axis=1) > MIN_CORRELATION * weights.sum(axis=0)
    return TemplateCorrelation(alike, lead_quality)
