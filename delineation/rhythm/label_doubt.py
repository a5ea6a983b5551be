"""How likely each beat's label is wrong, so that a reader meets the wrong ones first.

Each way of being wrong is a logistic regression on what a result stores of a beat. It needs no
signal, so that a day is ranked without reading one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

from delineation.core import spans
from delineation.core.arrays import spread_evenly
from delineation.measures import label_evidence
from delineation.measures.clusters import is_mixed
from delineation.measures.prematurity import measure_prematurity
from delineation.rhythm.series import BeatSeries

FEATURES = (
    *("ventricular", "qrs_misfit", "apc_odds", "p_correlation", "unsure_marks"),
    *("prematurity", "next_prematurity", "wider", "mixed", "own_distance", "rival_distance"),
)
TEMPLATE_BEATS = 200
MAX_TEMPLATES = 64
NEAREST, FURTHEST = 0.03, 3.0  # from a template, in sizes of the commonest one


class Mistake(NamedTuple):
    given: str  # the labels that can be wrong in this way
    weights: tuple[float, ...]  # one for each of FEATURES, then the intercept


# From `python -m training.label_doubt`
MISTAKES = {
    "missed_pvc": Mistake(
        "NSQ", (0.16, 1.13, 0.03, -0.52, 0.12, 0.19, -0.22, 0.11, 0.59, 0.71, -0.77, -1.42)
    ),
    "missed_apc": Mistake(
        "N", (0.24, 0.14, 0.75, -0.5, -0.12, -0.09, 0.43, 0.3, 0.62, -0.15, -1.03, -0.54)
    ),
    "false_beat": Mistake(
        "N", (0.42, 1.34, 0.21, -0.65, 0.33, -0.05, 0.05, -0.19, 0.61, 0.51, 0.63, -0.07)
    ),
    "false_pvc": Mistake(
        "V", (-0.15, -0.02, 0.43, -0.04, 0.17, -0.73, -0.01, 0.05, 0.63, 0.23, -0.67, -0.65)
    ),
    "false_apc": Mistake(
        "S", (-0.05, 0.05, -0.94, 0.13, 0.14, 0.24, -1.45, -0.49, 0.15, 0.02, 0.08, 0.04)
    ),
}


def prematurity_of_all(series: BeatSeries) -> np.ndarray:
    """1 - RR / the usual RR nearby, in AF too, where the evidence of APCs has none."""
    breaks = spans.breaks_of(series.episodes)
    return measure_prematurity(series.beats.r_peak, series.labels == "N", breaks)


def doubt_labels(series: BeatSeries, prematurity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log odds that each label is wrong, and that the beat is a PVC. They only rank beats."""
    features = describe_beats(series, prematurity)
    odds = {name: features @ np.array(one.weights) for name, one in MISTAKES.items()}
    doubt = np.full(len(features), -np.inf)
    for name, mistake in MISTAKES.items():
        given = np.isin(series.labels, list(mistake.given))
        doubt[given] = np.logaddexp(doubt[given], odds[name][given])
    return doubt, np.where(series.labels == "V", -odds["false_pvc"], odds["missed_pvc"])


def describe_beats(series: BeatSeries, prematurity: np.ndarray) -> np.ndarray:
    """A row of FEATURES and a 1 for each beat. What a result lacks counts as 0."""
    count = len(series.labels)
    if not count:
        return np.empty((0, len(FEATURES) + 1))

    def detail(name: str) -> np.ndarray:
        return label_evidence.column_of(series.details, name, count)

    qrs_ms = series.intervals["qrs_ms"]
    normal_ms = qrs_ms[(series.labels == "N") & np.isfinite(qrs_ms)]
    early = prematurity.clip(-0.6, 0.6)
    confidence = np.ones(count) if series.confidence is None else series.confidence
    mixed = np.isin(series.groups, [one for one in np.unique(series.groups) if is_mixed(one)])
    columns = [
        logit(detail("ventricular").clip(1e-4, 1 - 1e-4)),
        np.log(1.002 - detail(label_evidence.QRS_CORRELATION).clip(-1, 1)),
        detail(label_evidence.APC_ODDS[0]).clip(-12, 12),
        detail(label_evidence.P_CORRELATION),
        np.log(1.01 - confidence),
        early,
        np.append(early[1:], 0),
        ((qrs_ms - np.median(normal_ms if len(normal_ms) else np.nan)) / 40).clip(-3, 3),
        mixed,
        *np.log(_template_distances(series, mixed)),
        np.ones(count),
    ]
    return np.nan_to_num(np.column_stack(columns))


def _template_distances(series: BeatSeries, mixed: np.ndarray) -> np.ndarray:
    """To the nearest cluster on the beat's side of V and not V, and to the nearest on the other.

    A shape is the extremes of the QRS and two ST levels, in every lead.
    """
    levels = series.qrs_top_mv, series.qrs_bottom_mv, series.st_j_mv, series.st_j80_mv
    shapes = np.nan_to_num(np.hstack([level for level in levels if level is not None]))
    is_v = series.labels == "V"
    nearest = np.full((2, len(shapes)), FURTHEST)
    clusters, sizes = np.unique(series.groups[~mixed], return_counts=True)
    scale = 0.0
    for cluster in clusters[np.argsort(-sizes)[:MAX_TEMPLATES]]:
        members = spread_evenly(np.flatnonzero(series.groups == cluster), TEMPLATE_BEATS)
        template = np.median(shapes[members], axis=0)
        scale = scale or float(np.linalg.norm(template)) or 1.0
        distance = np.linalg.norm(shapes - template, axis=1) / scale + NEAREST
        is_own = is_v == is_v[members[0]]
        np.minimum(nearest, distance, out=nearest, where=np.stack([is_own, ~is_own]))
    return nearest
