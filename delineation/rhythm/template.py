"""Compare a part of each beat with the beats around it, whatever the lead, gain or polarity.

A part is described by a few cosine terms. Arrays of terms are (terms, leads, beats).
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from delineation.rhythm.waveforms import TIMES_S, usual

REACH_BEATS = 96  # the template and the clusters draw on beats this far away
TEMPLATE_STEP = 8  # the template changes slowly, so it is worked out for every eighth beat
FLOOR = np.float32(1e-5)  # of energy, where a lead's usual QRS has about 20


@dataclass(frozen=True)
class Part:
    """From `start_s` to `end_s` about the middle of the QRS, less `baseline` polynomial terms."""

    start_s: float
    end_s: float
    baseline: int
    cosines: int

    def terms(self, waves: np.ndarray) -> np.ndarray:
        """Of waveforms that are (leads, beats, samples), and start where `TIMES_S` does."""
        within, rows = basis(self)
        cut = waves[..., within].reshape(-1, rows.shape[1])
        return (rows @ cut.T).reshape(-1, *waves.shape[:2])


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each beat's part against the template's. All but `template` are (..., leads, beats)."""

    features: np.ndarray
    cosine: np.ndarray
    template: np.ndarray
    log_template_size: np.ndarray


class Dominant:
    """Running means over the beats nearby, each weighed by its vote to be the dominant beat."""

    def __init__(self, votes: np.ndarray) -> None:
        weights = (nearness(len(votes))[::TEMPLATE_STEP] * votes).T
        self.weights = weights / weights.sum(axis=0)

    def mean(self, values: np.ndarray) -> np.ndarray:
        count = values.shape[-1]
        means = (values.reshape(-1, count) @ self.weights).reshape(*values.shape[:-1], -1)
        return np.repeat(means, TEMPLATE_STEP, axis=-1)[..., :count]

    def compare(self, terms: np.ndarray, log_qrs_size: np.ndarray | None = None) -> Comparison:
        """Sizes are given against `log_qrs_size`, or against the part's own template."""
        template = self.mean(terms)
        size, template_size = dot(terms, terms) + FLOOR, dot(template, template) + FLOOR
        cosine = dot(terms, template) / np.sqrt(size * template_size)
        before = np.arange(-1, terms.shape[2] - 1)
        previous = dot(terms, terms.take(before, 2)) / np.sqrt(size * size.take(before, 1))
        previous = stretched(previous)
        log_size, log_template = np.log(size) / 2, np.log(template_size) / 2
        unit = log_template if log_qrs_size is None else log_qrs_size
        residue = terms - template
        misfit = np.log(dot(residue, residue) + 1e-3 * template_size) / 2
        usual_misfit = self.mean(misfit)
        features = [
            stretched(cosine),
            previous,
            previous.take(before + 2, 1, mode="wrap"),
            stretched(self.mean(cosine)),
            2 * (log_size - log_template),
            misfit - unit + 2,
            misfit - usual_misfit,
            usual_misfit - log_template + 1,
            log_template - unit + 1,
        ]
        return Comparison(np.array(features), cosine, template, log_template)


@cache
def basis(part: Part) -> tuple[slice, np.ndarray]:
    """The part's samples, and the orthonormal rows that turn them into terms."""
    first, stop = TIMES_S.searchsorted([part.start_s, part.end_s])
    along = (np.arange(stop - first)[:, None] + 0.5) / (stop - first)
    cosines = np.cos(np.pi * along * np.arange(part.baseline, part.baseline + part.cosines))
    q, r = np.linalg.qr(np.hstack([along ** np.arange(part.baseline), cosines]))
    return slice(first, stop), (q * np.sign(np.diag(r))).T[part.baseline :].astype(np.float32)


def nearness(count: int) -> np.ndarray:
    """For every pair of beats: 1 for a beat and itself, falling to 0 at `REACH_BEATS`."""
    return _nearness_table(1 << (count - 1).bit_length())[:count, :count]


@cache
def _nearness_table(count: int) -> np.ndarray:
    beats = np.arange(count, dtype=np.float32)
    return np.maximum(1 - np.abs(beats - beats[:, None]) / REACH_BEATS, 0)


def dot(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    return np.einsum("klb,klb->lb", these, those)


def stretched(cosine: np.ndarray) -> np.ndarray:
    """Spread out the cosines near 1, where most of the difference between beats lies."""
    return -np.log(1.01 - cosine) / 2 - 0.5


def lead_weights(terms: np.ndarray) -> np.ndarray:
    """High where a wave repeats, one or two beats later. They add up to 1."""
    if terms.shape[2] < 3:
        quality = np.array(terms.any(axis=(0, 2)), np.float32)
    else:
        size = dot(terms, terms) + FLOOR
        one, two = (
            2 * dot(terms[..., 2:], terms[..., earlier]) / (size[:, 2:] + size[:, earlier])
            for earlier in (slice(1, -1), slice(-2))
        )
        agreement = np.sort(np.maximum(one, two))[:, one.shape[1] // 2].clip(0.01, 1)
        quality = agreement / (1.05 - agreement)
    return quality / (quality.sum() + FLOOR)


def find_clusters(terms: np.ndarray, weights: np.ndarray, squarings: int) -> np.ndarray:
    """For every pair of beats: 1 if they are near and alike in shape and size, falling fast."""
    scale = np.sqrt(weights / (usual(dot(terms, terms)) + FLOOR))
    rows = (terms * scale[:, None]).reshape(-1, terms.shape[2])
    half_size = np.square(rows).sum(axis=0) / 2 + FLOOR
    alike = rows.T @ rows.copy()
    alike /= half_size + half_size[:, None]
    np.maximum(alike, 0.1, out=alike)  # not 0: the powers of tiny numbers are slow
    for _ in range(squarings):
        alike *= alike
    np.fill_diagonal(alike, 1)
    alike *= nearness(len(alike))
    return alike


def cluster_means(clusters: np.ndarray, values: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of each cluster's share of the beats nearby, and its mean of each value."""
    ones = np.ones(len(clusters), np.float32)
    sums = np.array([ones, *values], np.float32) @ clusters
    return np.log(sums[0] / (nearness(len(ones)) @ ones)), sums[1:] / sums[0]
