"""Statistics of per-beat values in consecutive stretches of time."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np


class Bins:
    """Sorts `times` (ascending) into the stretches between `edges`; the others are ignored."""

    def __init__(self, times: np.ndarray, edges: np.ndarray) -> None:
        self.edges = edges
        self.bounds = np.searchsorted(times, edges)
        self.sizes = np.diff(self.bounds)

    @property
    def middles(self) -> np.ndarray:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @cached_property
    def _filled(self) -> np.ndarray:
        return np.arange(self.sizes.max(initial=1)) < self.sizes[:, None]

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.diff(np.r_[0, np.nancumsum(values)][self.bounds])

    def quantiles(
        self, values: np.ndarray, shares: Sequence[float], least: int = 1
    ) -> list[np.ndarray]:
        """One array for each share; NaN where a bin has fewer than `least` known values."""
        values = values[self.bounds[0] : self.bounds[-1]].astype(np.float32)
        missing = np.flatnonzero(np.isnan(values))
        known = self.sizes - np.diff(missing.searchsorted(self.bounds - self.bounds[0]))
        values[missing] = np.inf  # which sorts last as NaN does, but faster
        rows = np.full(self._filled.shape, np.inf, np.float32)
        rows[self._filled] = values
        rows.sort(axis=1)
        rows[known == 0] = np.nan
        each = np.arange(len(rows))
        found = []
        for share in shares:
            rank = share * np.maximum(known - 1, 0)
            below, above = (rows[each, near(rank).astype(int)] for near in (np.floor, np.ceil))
            found.append(np.where(known >= least, below + (above - below) * (rank % 1), np.nan))
        return found
