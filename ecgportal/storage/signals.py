"""Stored columns of float32 samples: compressed in blocks, or as an earlier release kept them."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from ecgportal.storage import files
from ecgportal.storage.arrays import StoredArray
from ecgportal.storage.frames import StoredFrames, expand, new_compressor, read_layout, save_frames
from ecgportal.storage.room import can_spare
from ecgportal.storage.sample_coding import (
    BITS,
    BLOCK_SAMPLES,
    PLACE,
    Places,
    block_bytes,
    decode,
    encode,
    find_levels,
)

SAMPLE = np.dtype("<f4")
PIECE_BLOCKS = 16  # coded together, within the CPU's cache
PIECE_SAMPLES = PIECE_BLOCKS * BLOCK_SAMPLES
READ_FRAMES = 1024  # each read may be a request to S3
MAX_UNMAPPED_BYTES = 16 << 20
FLOAT_READ_BYTES = 1 << 18  # samples in one such stretch of a file of floats share a read


def save_signal(name: str, signal: np.ndarray) -> None:
    """Store float32 of shape (samples, columns), in pieces, so that it takes no memory of note."""
    levels = [find_levels(pieces_of(column)) for column in signal.T]
    places = [None if bits is None else Places(bits) for bits in levels]
    compress = new_compressor().compress

    def frames_of(column: np.ndarray, among: Places | None) -> list[bytes]:
        bits = np.ascontiguousarray(column).view(BITS)
        blocks = zip(*encode(among.of(bits) if among else bits), strict=True)
        return [min(map(compress, either), key=len) for either in blocks]

    def frames() -> Iterator[bytes]:
        for piece in pieces_of(signal):
            for block in zip(*map(frames_of, piece.T, places), strict=True):
                yield from block

    steps = [None if bits is None else np.diff(bits.astype(int), prepend=0) for bits in levels]
    save_frames(name, frames(), {"samples": len(signal), "level_steps": steps})


def pieces_of(rows: np.ndarray) -> Iterator[np.ndarray]:
    return (rows[start : start + PIECE_SAMPLES] for start in range(0, len(rows), PIECE_SAMPLES))


class PackedSignal:
    """What `save_signal` stored. Open it with `open_signal`."""

    def __init__(self, name: str) -> None:
        layout = read_layout(name)
        self._frames, self._length = StoredFrames(name, layout), layout["samples"]
        self._levels = [
            None if steps is None else np.cumsum(steps).astype(BITS).view(SAMPLE)
            for steps in layout["level_steps"]
        ]

    def __len__(self) -> int:
        return self._length

    def span(self, start: int, end: int, columns: Sequence[int]) -> np.ndarray:
        """The samples from `start` up to `end`, as (columns, samples)."""
        start, end, _ = slice(max(start, 0), max(end, 0)).indices(len(self))
        first = start // BLOCK_SAMPLES
        blocks = np.arange(first, -(-end // BLOCK_SAMPLES) if end > start else first)
        samples = np.empty((len(columns), len(blocks) * BLOCK_SAMPLES), SAMPLE)
        for row, column, frames in zip(samples, columns, self._read(blocks, columns), strict=True):
            self._fill(row, column, frames)
        return samples[:, start - first * BLOCK_SAMPLES :][:, : max(end - start, 0)]

    def take(self, at: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """The samples with the rising numbers `at`, as (columns, samples)."""
        blocks, firsts, within = np.unique(
            at // BLOCK_SAMPLES, return_index=True, return_inverse=True
        )
        bounds = [*firsts[::PIECE_BLOCKS], len(at)]
        samples = np.empty((len(columns), len(at)), SAMPLE)
        for row, column, frames in zip(samples, columns, self._read(blocks, columns), strict=True):
            for piece, codes in enumerate(self._codes(column, frames)):
                part = slice(*bounds[piece : piece + 2])
                run, step = np.divmod(at[part] % BLOCK_SAMPLES, codes.shape[1])
                row[part] = self._values(column, codes[within[part] % PIECE_BLOCKS, step, run])
        return samples

    def whole(self, scratch: Path) -> np.ndarray:
        """All samples as (samples, columns), read-only.

        A long signal is mapped from a file in `scratch`, unless the disk has no room to spare.
        """
        shape = len(self), len(self._levels)
        size_bytes = shape[0] * shape[1] * SAMPLE.itemsize
        if size_bytes <= MAX_UNMAPPED_BYTES or not can_spare(scratch, size_bytes):
            signal = np.empty(shape, SAMPLE)
            for piece, rows in zip(pieces_of(signal), self._pieces(), strict=True):
                piece[:] = rows
            signal.flags.writeable = False
            return signal
        with _copy_of(self._frames.name, scratch).open("w+b") as file:
            for rows in self._pieces():
                file.write(rows.data)  # not through the map, where a full disk would kill us
            file.flush()
            return np.asarray(np.memmap(file, SAMPLE, "r", shape=shape))

    def _pieces(self) -> Iterator[np.ndarray]:
        """As `pieces_of` the whole signal, but each overwrites the one before."""
        columns, blocks = range(len(self._levels)), np.arange(-(-len(self) // BLOCK_SAMPLES))
        rows = np.empty((min(PIECE_BLOCKS, len(blocks)) * BLOCK_SAMPLES, len(columns)), SAMPLE)
        step = PIECE_BLOCKS * max(READ_FRAMES // PIECE_BLOCKS // len(columns), 1)
        for first in range(0, len(blocks), step):
            frames = self._read(blocks[first : first + step], columns)
            for at in range(0, len(frames[0]), PIECE_BLOCKS):
                for column, own in enumerate(one[at : at + PIECE_BLOCKS] for one in frames):
                    self._fill(rows[: len(own) * BLOCK_SAMPLES, column], column, own)
                yield rows[: len(self) - (first + at) * BLOCK_SAMPLES]

    def _read(self, blocks: np.ndarray, columns: Sequence[int]) -> list[list[bytes]]:
        """The frames of each column."""
        rising = sorted(set(columns))
        frames = self._frames.read((blocks[:, None] * len(self._levels) + rising).ravel())
        return [frames[rising.index(column) :: len(rising)] for column in columns]

    def _fill(self, samples: np.ndarray, column: int, frames: list[bytes]) -> None:
        for piece, codes in zip(pieces_of(samples), self._codes(column, frames), strict=True):
            runs = self._values(column, codes).swapaxes(1, 2)
            piece.reshape(runs.shape)[:] = runs

    def _codes(self, column: int, frames: list[bytes]) -> Iterator[np.ndarray]:
        code = BITS if self._levels[column] is None else PLACE
        for at in range(0, len(frames), PIECE_BLOCKS):
            yield decode(expand(frames[at : at + PIECE_BLOCKS], block_bytes(code)), code)

    def _values(self, column: int, codes: np.ndarray) -> np.ndarray:
        levels = self._levels[column]
        return codes.view(SAMPLE) if levels is None else levels.take(codes, mode="wrap")


# Stored files never change, so a process reads an index once.
open_signal = lru_cache(maxsize=32)(PackedSignal)


class FloatSignal:
    """A .npy file of floats, with the methods of `PackedSignal`."""

    def __init__(self, name: str) -> None:
        self._array = StoredArray(f"{name}.npy")
        self._width = math.prod(self._array.shape[1:])

    def __len__(self) -> int:
        return len(self._array)

    def span(self, start: int, end: int, columns: Sequence[int]) -> np.ndarray:
        return self._array.rows(start, end).reshape(-1, self._width).T[list(columns)]

    def take(self, at: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        stretches = at * SAMPLE.itemsize * self._width // FLOAT_READ_BYTES
        parts = np.split(at, np.flatnonzero(np.diff(stretches)) + 1)
        return np.hstack(
            [self.span(one[0], one[-1] + 1, columns)[:, one - one[0]] for one in parts]
        )

    def whole(self, scratch: Path) -> np.ndarray:
        path = _copy_of(self._array.name, scratch)
        files.copy_to(self._array.name, path)
        return np.asarray(np.load(path, mmap_mode="r"))


def _copy_of(name: str, scratch: Path) -> Path:
    return scratch / name.replace("/", "-")
