"""Compare a part of each beat with the beats around it, whatever the lead, gain or polarity.

A part is described by a few cosine terms. Arrays of terms are (terms, leads, passages, beats),
and each passage is judged alone.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from delineation.rhythm.scaling import at_least
from delineation.rhythm.waveforms import TIMES_S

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
        """Of waveforms that have their samples first, and start where `TIMES_S` does."""
        within, rows = basis(self)
        return (rows @ waves[within].reshape(rows.shape[1], -1)).reshape(-1, *waves.shape[1:])


@dataclass(frozen=True, eq=False)
class Comparison:
    """Several parts of each beat against the template's. Each is (parts, ..., passages, beats)."""

    features: np.ndarray
    cosine: np.ndarray
    templates: list[np.ndarray]
    log_template_size: np.ndarray


class Dominant:
    """Running means over the beats nearby, each weighed by its vote to be the dominant beat."""

    def __init__(self, votes: np.ndarray) -> None:
        self.votes, self.nearness = votes, _nearness_to_steps(votes.shape[-1])
        self.totals = votes @ self.nearness

    def mean(self, values: np.ndarray) -> np.ndarray:
        count = values.shape[-1]
        sums = (values * self.votes).reshape(-1, count) @ self.nearness
        means = sums.reshape(*values.shape[:-1], -1) / self.totals
        return means.repeat(TEMPLATE_STEP, axis=-1)[..., :count]

    def compare(
        self, parts: list[np.ndarray], log_qrs_size: np.ndarray | None = None
    ) -> Comparison:
        """Sizes are given against `log_qrs_size`, or against the first part's template."""
        templates = [self.mean(terms) for terms in parts]
        size, template_size, shared, previous = np.stack(
            [_products(*pair) for pair in zip(parts, templates, strict=True)], axis=1
        )
        residue = at_least(size + template_size - 2 * shared, 0)
        size += FLOOR
        template_size += FLOOR
        cosine = shared / np.sqrt(size * template_size)
        previous = stretched(previous / np.sqrt(size * _rolled(size, 1)))
        log_size, log_template = np.log(size) / 2, np.log(template_size) / 2
        unit = log_template[0] if log_qrs_size is None else log_qrs_size
        misfit = np.log(residue + 1e-3 * template_size) / 2
        usual_misfit = self.mean(misfit)
        features = [
            stretched(cosine),
            previous,
            _rolled(previous, -1),
            stretched(self.mean(cosine)),
            2 * (log_size - log_template),
            misfit - unit + 2,
            misfit - usual_misfit,
            usual_misfit - log_template + 1,
            log_template - unit + 1,
        ]
        return Comparison(np.stack(features, axis=1), cosine, templates, log_template)


def _products(terms: np.ndarray, template: np.ndarray) -> list[np.ndarray]:
    return [
        dot(terms, terms),
        dot(template, template),
        dot(terms, template),
        dot(terms, _rolled(terms, 1)),
    ]


def _rolled(values: np.ndarray, beats: int) -> np.ndarray:
    return np.concatenate([values[..., -beats:], values[..., :-beats]], axis=-1)


@cache
def basis(part: Part) -> tuple[slice, np.ndarray]:
    """The part's samples, and the orthonormal rows that turn them into terms."""
    first, stop = TIMES_S.searchsorted([part.start_s, part.end_s])
    along = (np.arange(stop - first)[:, None] + 0.5) / (stop - first)
    cosines = np.cos(np.pi * along * np.arange(part.baseline, part.baseline + part.cosines))
    q, r = np.linalg.qr(np.hstack([along ** np.arange(part.baseline), cosines]))
    return slice(first, stop), (q * np.sign(np.diag(r))).T[part.baseline :].astype(np.float32)


def nearness(apart: np.ndarray) -> np.ndarray:
    """Of beats so far `apart`: 1 for a beat and itself, falling to 0 at `REACH_BEATS`."""
    return np.maximum(1 - np.abs(apart).astype(np.float32) / REACH_BEATS, 0)


@lru_cache(maxsize=64)
def _nearness_to_steps(count: int) -> np.ndarray:
    return nearness(np.arange(count)[:, None] - np.arange(0, count, TEMPLATE_STEP))


def dot(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    return np.einsum("k...,k...->...", these, those)


def stretched(cosine: np.ndarray) -> np.ndarray:
    """Spread out the cosines near 1, where most of the difference between beats lies."""
    return -np.log(1.01 - cosine) / 2 - 0.5


def lead_weights(terms: np.ndarray) -> np.ndarray:
    """High where a wave repeats, one or two beats later. A passage's add up to 1."""
    if terms.shape[-1] < 3:
        quality = np.array(terms.any(axis=(0, -1)), np.float32)
    else:
        size = dot(terms, terms) + FLOOR
        one, two = (
            2 * dot(terms[..., 2:], terms[..., earlier]) / (size[..., 2:] + size[..., earlier])
            for earlier in (slice(1, -1), slice(-2))
        )
        agreement = np.sort(np.maximum(one, two))[..., one.shape[-1] // 2].clip(0.01, 1)
        quality = agreement / (1.05 - agreement)
    return (quality / (quality.sum(axis=0) + FLOOR))[..., None]
