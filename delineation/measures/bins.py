"""Statistics of per-beat values in consecutive stretches of time."""

from collections.abc import Sequence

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

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.diff(np.r_[0, np.nancumsum(values)][self.bounds])

    def quantiles(
        self, values: np.ndarray, shares: Sequence[float], least: int = 1
    ) -> list[np.ndarray]:
        """One array for each share; NaN where a bin has fewer than `least` known values."""
        filled = np.arange(self.sizes.max(initial=1)) < self.sizes[:, None]
        rows = np.full(filled.shape, np.nan, np.float32)
        rows[filled] = values[self.bounds[0] : self.bounds[-1]]
        rows.sort(axis=1)
        known = np.count_nonzero(~np.isnan(rows), axis=1)
        each = np.arange(len(rows))
        found = []
        for share in shares:
            rank = share * np.maximum(known - 1, 0)
            below, above = (rows[each, near(rank).astype(int)] for near in (np.floor, np.ceil))
            found.append(np.where(known >= least, below + (above - below) * (rank % 1), np.nan))
        return found
