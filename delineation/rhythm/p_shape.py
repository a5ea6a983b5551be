"""Each P wave's shape against the sinus P waves around it, with the T wave before it taken away.

An early P wave rides on that T wave, and a blocked one shows only as a dent in it.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from delineation.rhythm.neighbours import Clusters
from delineation.rhythm.scaling import squashed
from delineation.rhythm.shape import Shapes
from delineation.rhythm.template import FLOOR, Part, dot, lead_weights, stretched
from delineation.rhythm.timing import Timing
from delineation.rhythm.waveforms import BEFORE, RATE, TIMES_S

P = Part(-0.30, -0.065, 2, 8)
LATE_P = Part(-0.21, -0.06, 2, 5)
J_POINT = BEFORE + 8  # the sample at which the ST segment starts
ST_T_TIMES_S = TIMES_S[J_POINT + 1 :].astype(np.float32)
P_BEFORE_QRS_S = 0.26  # from here on, a T wave may hold the next beat's P wave
LONGEST_RR_S = 2.0  # stands in for an unknown one
DENT_TIMES_S, DENT_WIDTH_S = np.arange(0.17, 0.52, 0.024), 0.026


@dataclass(frozen=True, eq=False)
class PShapes:
    """The last two axes of each array are the passages and their beats."""

    leads: list[np.ndarray]  # each (features, leads, ...)
    beats: np.ndarray  # (features, ...)
    correlation: np.ndarray  # of each P wave with the template, over the leads


def describe_p_shapes(
    waves: np.ndarray, rr_s: np.ndarray, timing: Timing, shapes: Shapes
) -> PShapes:
    """`rr_s` is the interval before each of the `waves`, which are as `cut_beats` gives them."""
    rr_s = np.fmin(rr_s, LONGEST_RR_S).astype(np.float32)
    next_rr_s = np.full_like(rr_s, 0.7)
    next_rr_s[:, :-1] = rr_s[:, 1:]
    free_s = next_rr_s - P_BEFORE_QRS_S
    st_t = waves[J_POINT + 1 :] - waves[J_POINT:-1]
    usual_st_t = _usual_st_t(st_t, free_s, shapes.clusters)
    freed = _without_t_before(waves[: BEFORE - 4], usual_st_t, rr_s)

    dominant, unit = shapes.dominant, shapes.log_qrs_size
    p = P.terms(freed)
    compared = dominant.compare([p, LATE_P.terms(freed), P.terms(waves)], unit)
    st_t -= usual_st_t
    dent, log_p_size = _log_dent(st_t, free_s), compared.log_template_size[0]
    scale = 2 * shapes.upward * np.exp(-log_p_size)
    leads = [
        *compared.features,
        squashed(p * scale),
        squashed(compared.templates[0] * scale),
        np.array([dent - unit + 3, dent - dominant.mean(dent), dent - log_p_size]),
    ]
    weights = lead_weights(p)
    correlation = dot(weights, compared.cosine[0])
    share, (pre_rr_ratio, post_rr_ratio, in_p_cluster) = Clusters(p, weights, squarings=2).means(
        [timing.pre_rr_ratio, timing.post_rr_ratio, correlation]
    )
    _, (in_qrs_cluster,) = shapes.clusters.means([correlation])
    beats = [
        share / 2 + 1,
        *squashed(10 * np.array([pre_rr_ratio, post_rr_ratio])),
        in_p_cluster,
        in_qrs_cluster,
        stretched(correlation),
    ]
    return PShapes(leads, np.array(beats), correlation)


def _usual_st_t(slopes: np.ndarray, free_s: np.ndarray, clusters: Clusters) -> np.ndarray:
    """For each beat, the mean slopes of the others in its cluster, as far as no P wave is on them.

    Slopes need no baseline, and are level where no beat shows them.
    """
    free = (free_s > ST_T_TIMES_S[:, None, None, None]).astype(np.float32)
    shown = slopes * free
    usual = clusters.sums(shown)
    usual -= shown
    usual /= clusters.sums(free) - free + np.float32(0.2)
    return usual


def _without_t_before(waves: np.ndarray, usual_st_t: np.ndarray, rr_s: np.ndarray) -> np.ndarray:
    """The `waves` before each QRS, summed up again from their slopes less the T wave's."""
    length = len(waves) - 1
    # Where each slope lies in the ST-T of the beat before
    at = np.rint(rr_s * RATE).astype(np.int32) - J_POINT + np.arange(length)[:, None, None, None]
    under_t = (at >= 0) & (at < len(usual_st_t))
    under_t[..., 0] = False
    beat_before = np.arange(-1, waves[0].size - 1).reshape(waves.shape[1:])
    t_wave = usual_st_t.take(at * waves[0].size + beat_before, mode="clip")
    t_wave *= under_t.astype(np.float32)
    left = waves[1:] - waves[:-1]
    left -= t_wave
    left *= (at >= 0).astype(np.float32)
    summing = np.tri(length + 1, length, -1, np.float32)
    return (summing @ left.reshape(length, -1)).reshape(waves.shape)


def _log_dent(residue_slopes: np.ndarray, free_s: np.ndarray) -> np.ndarray:
    """The largest bump of a P wave's width by which each ST-T departs from the usual one."""
    bumps = np.abs(_bump_slopes() @ residue_slopes.reshape(len(residue_slopes), -1))
    bumps = bumps.reshape(-1, *residue_slopes.shape[1:])
    bumps *= DENT_TIMES_S[:, None, None, None] < np.maximum(free_s - 0.04, DENT_TIMES_S[1])
    return np.log(bumps.max(axis=0) + np.sqrt(FLOOR))


@cache
def _bump_slopes() -> np.ndarray:
    apart = (ST_T_TIMES_S - DENT_TIMES_S[:, None]) / DENT_WIDTH_S
    rows = apart * np.exp(-np.square(apart) / 2)
    return (rows - rows.mean(axis=1, keepdims=True)).astype(np.float32)
