"""Sample entropy and detrended fluctuation analysis."""

import numpy as np

from delineation.measures.hrv.normal import NormalIntervals

TOLERANCE = 0.2  # of SDNN
ENTROPY_BLOCK = 4096  # intervals; patterns are compared within blocks, so that time grows linearly
PATTERNS_AT_ONCE = 512
OWN_BIT = np.packbits(np.eye(PATTERNS_AT_ONCE, dtype=bool), axis=1).view(np.uint64)
SHORT_SCALES = np.arange(4, 17)  # beats
LONG_SCALES = np.arange(16, 65)


def sample_entropy(series: NormalIntervals) -> float:
    """SampEn with m = 2, over patterns of three intervals that follow each other directly."""
    nn_ms = series.nn_ms
    tolerance = TOLERANCE * nn_ms.std(ddof=1)
    starts = np.flatnonzero(series.adjoins[1:-1] & series.adjoins[2:])
    matches = np.zeros(2)
    for block in np.array_split(starts, 1 + len(starts) // ENTROPY_BLOCK):
        block = block[np.argsort(nn_ms[block])]
        matches += _count_matches(nn_ms[block], nn_ms[block + 1], nn_ms[block + 2], tolerance)
    return float(np.log(matches[0] / matches[1])) if matches[1] else np.nan


def _count_matches(
    first: np.ndarray, second: np.ndarray, third: np.ndarray, tolerance: float
) -> tuple[int, int]:
    """Pairs of patterns alike in two intervals, and in three. `first` is sorted.

    The patterns that one is alike are held as bits, so that 64 pairs are compared at once.
    """
    own, stops = np.arange(len(first)), first.searchsorted(first + tolerance, "right")
    by_first = np.array([own, own + 1, stops])  # only the later ones, so that a pair counts once
    by_second, by_third = _as_ranks(second, tolerance), _as_ranks(third, tolerance)
    of_two = of_three = 0
    for start in range(0, len(first), PATTERNS_AT_ONCE):
        those = slice(start, start + PATTERNS_AT_ONCE)
        these = slice(stops.searchsorted(start, "right"), those.stop)
        alike = _alike(by_first, these, those) & _alike(by_second, these, those)
        of_two += int(np.bitwise_count(alike).sum(dtype=np.uint32))
        alike &= _alike(by_third, these, those)
        of_three += int(np.bitwise_count(alike).sum(dtype=np.uint32))
    return of_two, of_three


def _as_ranks(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Three rows: each value's rank, the lowest within tolerance of it, and the first beyond."""
    order = np.argsort(values)
    ordered, rows = values[order], np.empty((3, len(values)), np.intp)
    rows[0, order] = np.arange(len(values))
    rows[1, order] = ordered.searchsorted(ordered - tolerance)
    rows[2, order] = ordered.searchsorted(ordered + tolerance, "right")
    return rows


def _alike(ranks: np.ndarray, these: slice, those: slice) -> np.ndarray:
    """A row for each of `these`, with a bit for each of `those` that ranks within its bounds."""
    rank, lowest, beyond = ranks
    order = np.argsort(rank[those])
    # Row k holds the k lowest of those, and `under` tells how many lie under each rank.
    rows = np.zeros((len(order) + 1, OWN_BIT.shape[1]), np.uint64)
    np.cumsum(OWN_BIT.take(order, 0), 0, out=rows[1:])
    bounds = np.concatenate(([-1], rank[those][order], [len(rank)]))
    under = np.arange(len(rows)).repeat(bounds[1:] - bounds[:-1])
    return rows.take(under[beyond[these]], 0) ^ rows.take(under[lowest[these]], 0)


def dfa_alpha(nn_ms: np.ndarray, scales: np.ndarray) -> float:
    """The DFA exponent over boxes of these sizes, which do not overlap."""
    if nn_ms.std() < 1e-6:
        return np.nan
    profile = np.cumsum(nn_ms - nn_ms.mean())
    variances = np.array([_residual_variance(profile, scale) for scale in scales])
    if variances.min() <= 0:
        return np.nan
    return float(np.polyfit(np.log(scales), np.log(variances) / 2, 1)[0])


def _residual_variance(profile: np.ndarray, scale: int) -> float:
    boxes = profile[: len(profile) // scale * scale].reshape(-1, scale)
    boxes = boxes - (boxes @ np.full(scale, 1 / scale))[:, None]  # `mean` is slow on short rows
    ramp = np.arange(scale) - (scale - 1) / 2
    explained = ((boxes @ ramp) ** 2).sum() / (ramp @ ramp)
    return float(np.vdot(boxes, boxes) - explained) / boxes.size
