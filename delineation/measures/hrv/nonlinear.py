"""Sample entropy and detrended fluctuation analysis."""

import numpy as np

from delineation.measures.hrv.normal import NormalIntervals

TOLERANCE = 0.2  # of SDNN
ENTROPY_BLOCK = 4096  # intervals; patterns are compared within blocks, so that time grows linearly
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
    """Pairs of patterns alike in two intervals, and in three. `first` is sorted."""
    of_two = of_three = 0
    for lag in range(1, len(first)):
        alike = first[lag:] - first[:-lag] <= tolerance
        if not alike.any():
            break
        alike &= np.abs(second[lag:] - second[:-lag]) <= tolerance
        of_two += int(np.count_nonzero(alike))
        of_three += int(np.count_nonzero(alike & (np.abs(third[lag:] - third[:-lag]) <= tolerance)))
    return of_two, of_three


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
    boxes = boxes - boxes.mean(axis=1, keepdims=True)
    ramp = np.arange(scale) - (scale - 1) / 2
    explained = ((boxes @ ramp) ** 2).sum() / (ramp @ ramp)
    return float(np.vdot(boxes, boxes) - explained) / boxes.size
