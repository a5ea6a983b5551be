"""Each beat's cluster: the beats nearby that are like it, each by a share from 0 to 1."""

from functools import lru_cache

import numpy as np

from delineation.core.arrays import sliding
from delineation.rhythm.scaling import at_least
from delineation.rhythm.template import FLOOR, REACH_BEATS, dot, nearness
from delineation.rhythm.waveforms import usual

TILE_BEATS = 32
FEW_ROWS = 4  # are multiplied faster one by one, as BLAS then need not repack the tiles


class Clusters:
    """For every pair of beats: 1 if they are near and alike in shape and size, falling fast.

    Most pairs of a passage are out of reach. So it is cut into tiles, and `alike` is (passages,
    tiles, the beats within reach of a tile, the tile's own beats).
    """

    def __init__(self, terms: np.ndarray, weights: np.ndarray, squarings: int) -> None:
        self.count: int = terms.shape[-1]
        is_short = self.count <= TILE_BEATS + 2 * REACH_BEATS
        self.tile: int = self.count if is_short else TILE_BEATS
        self.reach = 0 if is_short else REACH_BEATS
        own = slice(self.reach, self.reach + self.tile)
        scale = np.sqrt(weights / (usual(dot(terms, terms)) + FLOOR))
        rows = (terms * scale).reshape(-1, *terms.shape[2:])
        nearby = self._nearby(rows)
        alike = nearby.swapaxes(2, 3) @ nearby[..., own].copy()
        # As a product, each pair's sum of half sizes takes a fraction of the time.
        sizes = self._nearby(np.array([dot(rows, rows) / 2] * 2)) + FLOOR
        sizes[..., 1, :] = 1
        alike /= sizes.swapaxes(2, 3) @ sizes[..., ::-1, own].copy()
        at_least(alike, 0.1)  # not 0: the powers of tiny numbers are slow
        for _ in range(squarings):
            alike *= alike
        np.einsum("ptbb->ptb", alike[..., own, :])[:] = 1
        alike *= _tile_nearness(self.tile, self.reach)
        self.alike = alike

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Over each beat's cluster, of `values` that are (..., passages, beats)."""
        nearby = self._nearby(values.reshape(-1, *values.shape[-2:]))
        sums = np.empty((nearby.shape[2], *nearby.shape[:2], self.tile), np.float32)
        tiled = sums.transpose(1, 2, 0, 3)
        if len(sums) > FEW_ROWS:
            np.matmul(nearby, self.alike, out=tiled)
        else:
            np.matmul(nearby[..., None, :], self.alike[:, :, None], out=tiled[..., None, :])
        return sums.reshape(*values.shape[:-1], -1)[..., : self.count]

    def means(self, values: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The logarithm of each cluster's share of the beats nearby, and its mean of each value."""
        sums = self.sums(np.array([np.ones_like(values[0]), *values], np.float32))
        return np.log(sums[0] / _beats_nearby(self.count)), sums[1:] / sums[0]

    def _nearby(self, rows: np.ndarray) -> np.ndarray:
        """From (rows, passages, beats) to (passages, tiles, rows, the beats within reach)."""
        end = self.reach + self.count
        padded = np.empty((*rows.shape[:2], end + -self.count % self.tile + self.reach), np.float32)
        padded[..., : self.reach] = padded[..., end:] = 0
        padded[..., self.reach : end] = rows
        return sliding(padded, self.tile + 2 * self.reach, self.tile).transpose(1, 2, 0, 3)


@lru_cache(maxsize=64)
def _tile_nearness(tile: int, reach: int) -> np.ndarray:
    return nearness(np.arange(-reach, tile + reach)[:, None] - np.arange(tile))


@lru_cache(maxsize=64)
def _beats_nearby(count: int) -> np.ndarray:
    to_one_side = np.cumsum(nearness(np.arange(count)))
    return to_one_side + to_one_side[::-1] - 1
