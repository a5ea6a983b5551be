"""Each beat's shape against the dominant beats around it, whatever the lead, gain or polarity."""

from functools import cache

import numpy as np
from scipy.linalg import toeplitz

from delineation.rhythm.timing import Timing
from delineation.rhythm.waveforms import TIMES_S, usual

# Each part of the beat: its start and end in seconds from the middle of the QRS, how many terms
# of baseline it ignores, and how many cosines describe it.
PARTS = {
    "qrs": (-0.10, 0.12, 1, 14),
    "first_forces": (-0.10, -0.005, 1, 6),
    "st_t": (-0.10, 0.40, 1, 7),
    "t": (0.11, 0.40, 1, 6),
    "p": (-0.30, -0.065, 2, 8),
    "late_p": (-0.21, -0.06, 2, 5),
}
QRS, P = (list(PARTS).index(name) for name in ("qrs", "p"))
REACH_BEATS = 96  # the template and the clusters draw on beats this far away
FLOOR = np.float32(1e-5)  # of energy, where a lead's usual QRS has about 20


def describe_shapes(waves: np.ndarray, timing: Timing) -> tuple[np.ndarray, np.ndarray]:
    """Return features of each lead as (features, leads, beats), and of each beat's clusters.

    A morphology cluster is the beats nearby with a like QRS, or a like P wave. Ectopic beats give
    themselves away together: one may come nearly on time, but its cluster comes early.
    """
    leads, count, _ = waves.shape
    basis, member = _basis()
    terms = (basis @ waves.reshape(leads * count, -1).T).reshape(-1, leads, count)
    qrs, p = terms[member[QRS] > 0], terms[member[P] > 0]
    nearness = _nearness(count)
    lead_quality = _lead_quality(qrs)
    width = _log_width(qrs)
    mean_width = lead_quality @ width / (lead_quality.sum() + FLOOR)

    cluster = _similarity(qrs, lead_quality, squarings=4) * nearness
    share, (pre_rr_ratio, post_rr_ratio, cluster_width) = _means(
        cluster, nearness, [timing.pre_rr_ratio, timing.post_rr_ratio, mean_width]
    )
    # The dominant beats are common, narrow and not early.
    merit = (
        share
        - 3 * post_rr_ratio.clip(0, 0.4)
        - 3 * cluster_width
        + 2 * timing.pre_rr_ratio.clip(-1, 0.15)
    )
    votes = np.exp(3 * (merit - merit.max()).clip(-10, 0)).astype(np.float32)
    per_lead, cosines = _against_template(terms, nearness, votes, width)

    correlation = np.einsum("l,slb->sb", lead_quality, cosines) / (lead_quality.sum() + FLOOR)
    _, cluster_means = _means(
        cluster, nearness, [correlation[QRS], correlation[P], np.abs(timing.post_rr_ratio)]
    )
    p_cluster = _similarity(p, _lead_quality(p), squarings=2) * nearness
    p_share, p_means = _means(
        p_cluster, nearness, [timing.pre_rr_ratio, timing.post_rr_ratio, correlation[P]]
    )
    clusters = [
        share / 2 + 1,
        p_share / 2 + 1,
        *np.arcsinh(
            10 * np.array([pre_rr_ratio, post_rr_ratio, cluster_means[2], p_means[0], p_means[1]])
        ),
        *cluster_means[:2],
        p_means[2],
    ]
    return per_lead, np.array(clusters, np.float32)


@cache
def _basis() -> tuple[np.ndarray, np.ndarray]:
    """The rows that turn a waveform into terms, and which terms are of which part."""
    blocks = []
    for start_s, end_s, baseline, count in PARTS.values():
        within = (start_s <= TIMES_S) & (end_s >= TIMES_S)
        along = (np.arange(within.sum())[:, None] + 0.5) / within.sum()
        cosines = np.cos(np.pi * along * np.arange(baseline, baseline + count))
        q, r = np.linalg.qr(np.hstack([along ** np.arange(baseline), cosines]))
        block = np.zeros((count, len(TIMES_S)), np.float32)
        block[:, within] = (q * np.sign(np.diag(r))).T[baseline:]
        blocks.append(block)
    member = np.repeat(np.eye(len(PARTS), dtype=np.float32), [len(b) for b in blocks], axis=1)
    return np.vstack(blocks), member


def _nearness(count: int) -> np.ndarray:
    return _nearness_table(1 << (count - 1).bit_length())[:count, :count]


@cache
def _nearness_table(count: int) -> np.ndarray:
    return toeplitz(np.maximum(1 - np.arange(count, dtype=np.float32) / REACH_BEATS, 0))


def _lead_quality(terms: np.ndarray) -> np.ndarray:
    """A weight for each lead: high where a wave repeats, one or two beats later."""
    if terms.shape[2] < 3:
        return np.array(terms.any(axis=(0, 2)), np.float32)
    size = _dot(terms, terms) + FLOOR
    one, two = (
        2 * _dot(terms[..., 2:], terms[..., earlier]) / (size[:, 2:] + size[:, earlier])
        for earlier in (slice(1, -1), slice(-2))
    )
    agreement = np.sort(np.maximum(one, two))[:, one.shape[1] // 2].clip(0.01, 1)
    return agreement / (1.05 - agreement)


def _dot(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    return np.einsum("klb,klb->lb", these, those)


def _log_width(qrs: np.ndarray) -> np.ndarray:
    """The logarithm of the QRS's mean period, as a width that needs no onset or offset."""
    energy = np.square(qrs) + FLOOR
    order = np.arange(1, len(qrs) + 1, dtype=np.float32)
    return np.log(energy.sum(axis=0) / np.einsum("k,klb->lb", order**2, energy)) / 2 + 1.5


def _similarity(terms: np.ndarray, lead_quality: np.ndarray, squarings: int) -> np.ndarray:
    """For every pair of beats: 1 if the wave is the same in shape and size, falling fast to 0."""
    scale = np.sqrt(lead_quality / (usual(_dot(terms, terms)) + FLOOR))
    rows = (terms * scale[:, None]).reshape(-1, terms.shape[2])
    half_size = np.square(rows).sum(axis=0) / 2 + FLOOR
    alike = rows.T @ rows.copy()
    alike /= half_size + half_size[:, None]
    np.maximum(alike, 0.1, out=alike)  # not 0: the powers of tiny numbers are slow
    for _ in range(squarings):
        alike *= alike
    np.fill_diagonal(alike, 1)
    return alike


def _means(
    cluster: np.ndarray, nearness: np.ndarray, values: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The logarithm of each cluster's share of the beats nearby, and its mean of each value."""
    ones = np.ones(len(cluster), np.float32)
    sums = np.array([ones, *values], np.float32) @ cluster
    return np.log(sums[0] / (nearness @ ones)), sums[1:] / sums[0]


def _against_template(
    terms: np.ndarray, nearness: np.ndarray, votes: np.ndarray, width: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The features of each lead, and each part's cosine with the running template."""
    _, member = _basis()
    count = terms.shape[2]

    def by_part(products: np.ndarray) -> np.ndarray:
        return (member @ products.reshape(len(products), -1)).reshape(-1, *terms.shape[1:])

    # The template changes slowly, so it is worked out for every eighth beat.
    weights = (nearness[::8] * votes).T
    weights /= weights.sum(axis=0)

    def dominant(values: np.ndarray) -> np.ndarray:
        means = (values.reshape(-1, count) @ weights).reshape(*values.shape[:-1], -1)
        return np.repeat(means, 8, axis=-1)[..., :count]

    template = dominant(terms)
    size, template_size = (by_part(x * x) + FLOOR for x in (terms, template))
    overlap = by_part(terms * template)
    cosine = overlap / np.sqrt(size * template_size)
    before, after = np.arange(count) - 1, (np.arange(count) + 1) % count
    previous = by_part(terms * terms.take(before, 2)) / np.sqrt(size * size.take(before, 2))
    previous = _stretched(previous)
    log_size, log_template = np.log(size) / 2, np.log(template_size) / 2
    misfit = np.log(by_part(np.square(terms - template)) + 1e-3 * template_size) / 2
    usual_misfit, usual_width = dominant(misfit), dominant(width)
    features = [
        _stretched(cosine),
        previous,
        previous.take(after, 2),
        _stretched(dominant(cosine)),
        2 * (log_size - log_template),
        misfit - log_template[QRS] + 2,
        misfit - usual_misfit,
        usual_misfit - log_template + 1,
        log_template[1:] - log_template[QRS] + 1,
        3 * np.array([width, usual_width, 2 * (width - usual_width)]),
        _outlines(terms, template, np.sqrt(size[QRS]), np.sqrt(template_size[QRS])),
    ]
    return np.concatenate(features).clip(-6, 6), cosine


def _stretched(cosine: np.ndarray) -> np.ndarray:
    """Spread out the cosines near 1, where most of the difference between beats lies."""
    return -np.log(1.01 - cosine) / 2 - 0.5


def _outlines(
    terms: np.ndarray, template: np.ndarray, size: np.ndarray, template_size: np.ndarray
) -> np.ndarray:
    """The terms of the beat and of the template, each turned so that its QRS points up."""
    _, member = _basis()
    kept = member[[QRS, list(PARTS).index("st_t")]].any(axis=0)
    peak = (_basis()[0][member[QRS] > 0] @ (np.abs(TIMES_S) < 0.02)).astype(np.float32)
    outlines = []
    for wave, scale in ((terms, size), (template, template_size)):
        upward = np.sign(np.einsum("k,klb->lb", peak, wave[member[QRS] > 0]))
        outlines.append(wave[kept] * (3 * upward / scale))
    return np.concatenate(outlines)
