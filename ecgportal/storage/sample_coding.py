"""Blocks of float32 samples as small integers, and back, bit for bit.

A converter gives few distinct values, so a sample is kept as its place among its lead's values.
That is the converter's own count, less the counts that never occur, whatever the gain and however
a reader rounded. A lead with too many values keeps the bits of its floats instead.
"""

from collections.abc import Iterable

import numpy as np

BLOCK_SAMPLES = 8192
MAX_LEVELS = 1 << 16
PLACE, BITS, WORD = np.dtype("<u2"), np.dtype("<u4"), np.dtype("<u8")
HASH_FACTOR = np.uint32(0x9E3779B1)  # 2**32 over the golden ratio
# Added to each difference, so that small ones of either sign fill the lowest byte alone
BIAS = {code: np.full(8 // code.itemsize, 128, code).view(WORD)[0] for code in (PLACE, BITS)}


def find_levels(pieces: Iterable[np.ndarray]) -> np.ndarray | None:
    """The bits of a lead's distinct values, from the lowest up. None if they are too many."""
    levels = np.empty(0, BITS)
    for piece in pieces:
        bits = np.concatenate([levels, piece.view(BITS)])
        bits.sort()
        levels = bits[np.r_[True, bits[1:] != bits[:-1]]]
        if len(levels) > MAX_LEVELS:
            return None
    return levels[np.argsort(levels.view("<f4"), kind="stable")]


class Places:
    """Finds samples among their levels by hashing, in a tenth of the time of a binary search."""

    def __init__(self, levels: np.ndarray) -> None:
        self.levels, self.by_bits = levels, np.argsort(levels)
        slot_bits = len(levels).bit_length() + 5
        self.shift = np.uint32(32 - slot_bits)
        self.slots = np.zeros(1 << slot_bits, PLACE)
        self.slots[self._slot_of(levels)] = np.arange(len(levels))

    def of(self, bits: np.ndarray) -> np.ndarray:
        places = self.slots.take(self._slot_of(bits))
        collided = np.flatnonzero(self.levels.take(places) != bits)
        places[collided] = self.by_bits[
            self.levels.searchsorted(bits[collided], sorter=self.by_bits)
        ]
        return places

    def _slot_of(self, bits: np.ndarray) -> np.ndarray:
        return bits * HASH_FACTOR >> self.shift


def encode(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of bytes for each block of `codes`: by first differences, and by second ones.

    A block is cut into as many runs as codes fit in 64 bits, which are laid side by side in words.
    One addition then undoes a difference in every run, and those additions are most of decoding.
    """
    width = codes.itemsize
    if lacking := -len(codes) % BLOCK_SAMPLES:
        codes = np.concatenate([codes, np.full(lacking, codes[-1])])
    runs = codes.reshape(-1, 8 // width, BLOCK_SAMPLES * width // 8)
    words = np.stack(list(runs.swapaxes(0, 1)), axis=2).view(WORD)[..., 0]
    first, second = (np.empty((len(words), block_bytes(codes.dtype)), np.uint8) for _ in range(2))
    for order, rows in enumerate((first, second), 1):
        words = np.diff(words, prepend=np.uint64(0))
        biased = (words + BIAS[codes.dtype]).view(codes.dtype)
        rows[:, 0] = order
        for number, plane in enumerate(_planes(rows)):
            plane[:] = biased >> 8 * number
    return first, second


def decode(rows: np.ndarray, code: np.dtype) -> np.ndarray:
    """The codes of each block, as (blocks, steps, runs). The runs follow each other in time."""
    highest, *others = _planes(rows)[::-1]
    biased = highest.astype(code)
    for plane in others:
        biased *= 256
        biased |= plane.astype(code)
    words = biased.view(WORD)
    words -= BIAS[code]
    words = words.cumsum(axis=1)
    for block in np.flatnonzero(rows[:, 0] == 2):
        words[block] = words[block].cumsum()
    return words.view(code).reshape(len(rows), -1, 8 // code.itemsize)


def block_bytes(code: np.dtype) -> int:
    return 1 + BLOCK_SAMPLES * code.itemsize


def _planes(rows: np.ndarray) -> list[np.ndarray]:
    return [rows[:, at : at + BLOCK_SAMPLES] for at in range(1, rows.shape[1], BLOCK_SAMPLES)]
