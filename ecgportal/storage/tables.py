"""Stored tables of named columns: compressed in blocks, or as an earlier release kept them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np

from ecgportal.storage.arrays import StoredArray
from ecgportal.storage.frames import StoredFrames, expand, new_compressor, read_layout, save_frames

Table = dict[str, np.ndarray]

BLOCK_ROWS = 1024
WRITTEN_BLOCKS = 128  # few, large steps: each waits for Python's lock while a report is built
READ_BLOCKS = 16
PLAIN_INDEX_STEP = 256
PLAIN_PIECE_ROWS = 2048  # rows turn into columns fastest while they fit the CPU's cache
NAN_BITS = 0x7FF8 << 48


def save_table(
    name: str, table: Mapping[str, np.ndarray], keys: Sequence[str], near: Sequence[str]
) -> None:
    """The `keys` are kept apart, to be read without the other columns.

    The first key is float64, and rises. The float64 columns `near` it are kept as distances.
    """
    base = table[keys[0]].view("<i8")
    groups = [keys, [column for column in table if column not in keys]]
    length = len(table[keys[0]])
    block_rows = min(max(length, 1), BLOCK_ROWS)
    compress = new_compressor().compress

    def stored(column: str, rows: slice) -> np.ndarray:
        values = table[column][rows]
        return _swap_nan(values.view("<i8") - base[rows], base[rows]) if column in near else values

    def frames() -> Iterator[bytes]:
        step = WRITTEN_BLOCKS * block_rows
        for start in range(0, length, step):
            parts = (
                [stored(column, slice(start, start + step)) for column in one] for one in groups
            )
            for block in zip(*(_as_planes(part, block_rows) for part in parts), strict=True):
                yield from map(compress, block)

    layout = {
        "rows": length,
        "block_rows": block_rows,
        "groups": [{column: table[column].dtype.str for column in group} for group in groups],
        "near": list(near),
        "firsts": table[keys[0]][::block_rows].tolist(),
    }
    save_frames(name, frames(), layout)


def _swap_nan(distances: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Exchange NaN's distance, which is noise, with its own bits. Done twice, it is undone."""
    far = NAN_BITS - base
    return np.where(distances == far, NAN_BITS, np.where(distances == NAN_BITS, far, distances))


def _as_planes(columns: Sequence[np.ndarray], block_rows: int) -> np.ndarray:
    """(blocks, bytes a row, rows). Bytes of like weight lie together, where they compress."""
    whole, rest = divmod(len(columns[0]), block_rows)
    shape = whole + bool(rest), sum(column.itemsize for column in columns), block_rows
    planes, at = np.zeros(shape, np.uint8), 0
    for column in columns:
        size = column.itemsize
        rows = np.ascontiguousarray(column).view(np.uint8).reshape(-1, size)
        blocks = rows[: whole * block_rows].reshape(whole, block_rows, size)
        planes[:whole, at : at + size] = blocks.swapaxes(1, 2)
        planes[whole:, at : at + size, :rest] = rows[whole * block_rows :].T
        at += size
    return planes


class PackedTable:
    """What `save_table` stored. Open it with `open_table`."""

    def __init__(self, name: str) -> None:
        layout = read_layout(name)
        self._frames, self._length = StoredFrames(name, layout), layout["rows"]
        self._groups = [
            {column: np.dtype(kind) for column, kind in group.items()} for group in layout["groups"]
        ]
        self._near = layout["near"]
        self.block_rows: int = layout["block_rows"]
        self.firsts = np.array(layout["firsts"])  # the first key of each block

    def __len__(self) -> int:
        return self._length

    def rows(self, start: int, end: int, keys_only: bool = False) -> Table:
        start, end, _ = slice(max(start, 0), max(end, 0)).indices(len(self))
        first, skipped = divmod(start, self.block_rows)
        blocks = np.arange(first, -(-end // self.block_rows) if end > start else first)
        groups = self._groups[:1] if keys_only else self._groups
        table = {
            name: column[skipped:][: max(end - start, 0)]
            for kinds, frames in zip(groups, self._read(blocks, len(groups)), strict=True)
            for name, column in self._columns(kinds, frames).items()
        }
        return self._absolute(table)

    def take(self, numbers: np.ndarray) -> Table:
        """The rows with these rising numbers. For a few, this is quicker than `rows`."""
        blocks, within = np.unique(numbers // self.block_rows, return_inverse=True)
        table: Table = {}
        for kinds, frames in zip(self._groups, self._read(blocks, len(self._groups)), strict=True):
            record = np.dtype(list(kinds.items()))
            planes = expand(frames, record.itemsize * self.block_rows)
            planes = planes.reshape(-1, record.itemsize, self.block_rows)
            rows = np.ascontiguousarray(planes[within, :, numbers % self.block_rows]).view(record)
            table |= {name: rows[name].ravel() for name in kinds}
        return self._absolute(table)

    def _read(self, blocks: np.ndarray, group_count: int) -> list[list[bytes]]:
        """The frames of each of the first groups."""
        numbers = blocks[:, None] * len(self._groups) + np.arange(group_count)
        frames = self._frames.read(numbers.ravel())
        return [frames[number::group_count] for number in range(group_count)]

    def _absolute(self, table: Table) -> Table:
        """Turn the distances back into values."""
        base = next(iter(table.values())).view("<i8")
        for name in table.keys() & self._near:
            table[name] = (_swap_nan(table[name].view("<i8"), base) + base).view("<f8")
        return table

    def _columns(self, kinds: Mapping[str, np.dtype], frames: list[bytes]) -> Table:
        shapes = {name: (len(frames), self.block_rows, kinds[name].itemsize) for name in kinds}
        columns = {name: np.empty(shape, np.uint8) for name, shape in shapes.items()}
        planes = [
            column[..., byte] for column in columns.values() for byte in range(column.shape[2])
        ]
        for at in range(0, len(frames), READ_BLOCKS):
            stored = expand(frames[at : at + READ_BLOCKS], len(planes) * self.block_rows)
            stored = stored.reshape(-1, len(planes), self.block_rows).swapaxes(0, 1)
            for plane, content in zip(planes, stored, strict=True):
                plane[at : at + READ_BLOCKS] = content
        return {name: column.reshape(-1).view(kinds[name]) for name, column in columns.items()}


# Stored files never change, so a process reads an index once.
open_table = lru_cache(maxsize=32)(PackedTable)


class PlainTable:
    """A .npy file of records and one of every so-manyth key, with the methods of `PackedTable`."""

    block_rows = PLAIN_INDEX_STEP

    def __init__(self, name: str, index_name: str, keys: Sequence[str]) -> None:
        self._array, self._index_name, self._keys = StoredArray(name), index_name, keys

    def __len__(self) -> int:
        return len(self._array)

    @cached_property
    def firsts(self) -> np.ndarray:
        index = StoredArray(self._index_name)
        return index.rows(0, len(index))

    def rows(self, start: int, end: int, keys_only: bool = False) -> Table:
        rows = self._array.rows(start, end)
        names = self._keys if keys_only else rows.dtype.names or ()
        table = {name: np.empty(len(rows), rows.dtype[name]) for name in names}
        for first in range(0, len(rows), PLAIN_PIECE_ROWS):
            piece = rows[first : first + PLAIN_PIECE_ROWS]
            for name, column in table.items():
                column[first : first + PLAIN_PIECE_ROWS] = piece[name]
        return table

    def take(self, numbers: np.ndarray) -> Table:
        rows = self._array.rows(numbers[0], numbers[-1] + 1)[numbers - numbers[0]]
        return {name: rows[name] for name in rows.dtype.names or ()}
