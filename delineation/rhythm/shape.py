"""Each beat's QRS and T wave against the dominant beats around it."""

from dataclasses import dataclass

import numpy as np

from delineation.rhythm.neighbours import Clusters
from delineation.rhythm.scaling import squashed
from delineation.rhythm.template import FLOOR, Dominant, Part, basis, dot, lead_weights
from delineation.rhythm.timing import Timing
from delineation.rhythm.waveforms import TIMES_S

QRS = Part(-0.10, 0.12, 1, 14)
FIRST_FORCES = Part(-0.10, -0.005, 1, 6)
ST_T = Part(-0.10, 0.40, 1, 7)
T = Part(0.11, 0.40, 1, 6)


@dataclass(frozen=True, eq=False)
class Shapes:
    """The last two axes of each array are the passages and their beats."""

    leads: list[np.ndarray]  # each (features, leads, ...)
    beats: np.ndarray  # (features, ...)
    correlation: np.ndarray  # of each QRS with the template, over the leads
    clusters: Clusters
    dominant: Dominant
    log_qrs_size: np.ndarray  # (leads, ...), of the template
    upward: np.ndarray  # (leads, ...): the sign that makes the template's QRS point up


def describe_shapes(waves: np.ndarray, timing: Timing) -> Shapes:
    """A morphology cluster is the beats nearby with a like QRS.

    Ectopic beats give themselves away together: one may come nearly on time, but its cluster
    comes early.
    """
    qrs, st_t = QRS.terms(waves), ST_T.terms(waves)
    weights, width = lead_weights(qrs), _log_width(qrs)
    clusters = Clusters(qrs, weights, squarings=4)
    share, (pre_rr_ratio, post_rr_ratio, cluster_width) = clusters.means(
        [timing.pre_rr_ratio, timing.post_rr_ratio, dot(weights, width)]
    )
    # The dominant beats are common, narrow and not early.
    merit = (
        share
        - 3 * post_rr_ratio.clip(0, 0.4)
        - 3 * cluster_width
        + 2 * timing.pre_rr_ratio.clip(-1, 0.15)
    )
    dominant = Dominant(np.exp(3 * (merit - merit.max(axis=1, keepdims=True)).clip(-10, 0)))
    compared = dominant.compare([qrs, st_t, FIRST_FORCES.terms(waves), T.terms(waves)])
    usual_width = dominant.mean(width)
    leads = [
        *compared.features,
        3 * np.array([width, usual_width, 2 * (width - usual_width)]),
        *_outline(qrs, st_t),
        *_outline(*compared.templates[:2]),
    ]
    correlation = dot(weights, compared.cosine[0])
    _, (in_cluster, unevenness) = clusters.means([correlation, np.abs(timing.post_rr_ratio)])
    beats = [
        share / 2 + 1,
        *squashed(10 * np.array([pre_rr_ratio, post_rr_ratio, unevenness])),
        in_cluster,
        6 * (cluster_width - dot(weights, usual_width)),
    ]
    return Shapes(
        leads,
        np.array(beats),
        correlation,
        clusters,
        dominant,
        compared.log_template_size[0],
        _upward(compared.templates[0]),
    )


def _log_width(qrs: np.ndarray) -> np.ndarray:
    """The logarithm of the QRS's mean period, as a width that needs no onset or offset."""
    energy = np.square(qrs) + FLOOR
    order = np.arange(1, len(qrs) + 1, dtype=np.float32)
    return np.log(energy.sum(axis=0) / dot(order**2, energy)) / 2 + 1.5


def _upward(qrs: np.ndarray) -> np.ndarray:
    within, rows = basis(QRS)
    peak = rows @ (np.abs(TIMES_S[within]) < 0.02).astype(np.float32)
    return np.sign(dot(peak, qrs))


def _outline(qrs: np.ndarray, st_t: np.ndarray) -> list[np.ndarray]:
    """The terms of a beat, scaled to its QRS and turned so that it points up."""
    scale = 3 * _upward(qrs) / np.sqrt(dot(qrs, qrs) + FLOOR)
    return [qrs * scale, st_t * scale]
