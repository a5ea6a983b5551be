"""Artefacts of an interval series, by Lipponen and Tarvainen's (2019) classification."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, rank_filter

from delineation.core.arrays import follows, precedes
from delineation.core.filters import running_ranks

QUARTILE_DEVIATIONS = 5.2  # the paper's α
THRESHOLD_BEATS = 91
QUARTILE_RANKS = [22, 23, 67, 68]  # among those; each quartile lies between two
MEDIAN_BEATS = 11
ECTOPIC_SLOPE, ECTOPIC_OFFSET = 0.13, 0.17  # the paper's c1 and c2
FAR_FROM_MEDIAN = 3.0  # thresholds
MIN_THRESHOLD_MS = 1e-3  # of a series without any variation


@dataclass(frozen=True, eq=False)
class Artefacts:
    """One entry an interval."""

    ectopic: np.ndarray  # the second of the two intervals round a misplaced beat
    missed: np.ndarray  # holds a beat that was not found
    extra: np.ndarray  # ends at a false beat
    long_or_short: np.ndarray

    @property
    def suspect(self) -> np.ndarray:
        """Of any class, with both intervals of an ectopic beat."""
        ectopic = self.ectopic | precedes(self.ectopic)
        return ectopic | self.missed | self.extra | self.long_or_short


def classify_artefacts(rr_ms: np.ndarray) -> Artefacts:
    """Judge each of at least three intervals by its step from the last, and by the local median."""
    step = np.diff(rr_ms, prepend=rr_ms[0])
    step /= _threshold_ms(step)
    median_ms = median_filter(rr_ms, MEDIAN_BEATS, mode="mirror")
    stray_ms = np.where(rr_ms < median_ms, 2, 1) * (rr_ms - median_ms)

    padded = np.pad(step, (1, 2))
    before, after, second_after = padded[:-3], padded[2:-1], padded[3:]
    boundary = -ECTOPIC_SLOPE * step - ECTOPIC_OFFSET * np.sign(step)
    ectopic = (step > 1) & (np.maximum(before, after) < boundary)
    ectopic |= (step < -1) & (np.minimum(before, after) > boundary)

    suspect = (np.abs(step) > 1) & ~ectopic
    suspect |= follows(suspect & (np.abs(after) < np.abs(second_after))) & ~ectopic
    long = suspect & (step > 1) & (np.minimum(after, second_after) < -1)
    short = suspect & (step < -1) & (np.maximum(after, second_after) > 1)
    stray_limit_ms = np.full(len(rr_ms), np.nan)
    stray_limit_ms[suspect] = _threshold_ms(stray_ms, np.flatnonzero(suspect))
    far = suspect & (np.abs(stray_ms) > FAR_FROM_MEDIAN * stray_limit_ms)
    extra = short & (np.abs(rr_ms + np.append(rr_ms[1:], np.inf) - median_ms) < stray_limit_ms)
    missed = long & (np.abs(rr_ms / 2 - median_ms) < stray_limit_ms)
    return Artefacts(ectopic, missed, extra, (long | short | far) & ~extra & ~missed)


def _threshold_ms(values_ms: np.ndarray, at: np.ndarray | None = None) -> np.ndarray:
    sizes_ms = np.abs(values_ms)
    if at is None:
        ranked = np.array([rank_filter(sizes_ms, rank, THRESHOLD_BEATS) for rank in QUARTILE_RANKS])
    else:
        ranked = running_ranks(sizes_ms, at, THRESHOLD_BEATS, QUARTILE_RANKS, "symmetric")
    low, high = (ranked[::2] + ranked[1::2]) / 2
    return np.maximum(QUARTILE_DEVIATIONS * (high - low) / 2, MIN_THRESHOLD_MS)
