"""Long arrays as .npy files, written in pieces and read by rows, so that neither costs memory."""

import io
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from django.core.files import File
from numpy.lib import format as npy

from ecgportal.storage import files
from ecgportal.storage.room import require_room

LONGEST_HEADER = 1 << 14


def save_array(name: str, pieces: Iterable[np.ndarray], length: int, like: np.ndarray) -> None:
    """Store `length` rows, which come in `pieces` with the type and row shape of `like`."""
    header = {
        "descr": npy.dtype_to_descr(like.dtype),
        "fortran_order": False,
        "shape": (length, *like.shape[1:]),
    }
    with files.scratch_folder() as scratch, (scratch / "array").open("w+b") as file:
        require_room(scratch, like.itemsize * math.prod((length, *like.shape[1:])))
        npy.write_array_header_1_0(file, header)
        for piece in pieces:
            file.write(np.ascontiguousarray(piece).reshape(-1).view(np.uint8).data)
        file.flush()
        files.save(name, _Movable(file))


class _Movable(File):
    """Lets a disk storage move the file into place instead of copying it."""

    def temporary_file_path(self) -> str:
        return str(self.name)


class StoredArray:
    def __init__(self, name: str) -> None:
        self.name = name
        header = io.BytesIO(files.read(name, 0, LONGEST_HEADER))
        npy.read_magic(header)
        self.shape, _, self.dtype = npy.read_array_header_1_0(header, LONGEST_HEADER)
        self._first_byte = header.tell()

    def __len__(self) -> int:
        return self.shape[0]

    def rows(self, start: int, end: int) -> np.ndarray:
        start, end, _ = slice(max(start, 0), max(end, 0)).indices(len(self))
        count = max(end - start, 0)
        size = self.dtype.itemsize * math.prod(self.shape[1:])
        content = files.read(self.name, self._first_byte + start * size, count * size)
        return np.frombuffer(content, self.dtype).reshape(count, *self.shape[1:])


def map_array(name: str, scratch: Path) -> np.ndarray:
    """The whole array, read-only, paged in from disk as it is used."""
    path = scratch / name.replace("/", "-")
    files.copy_to(name, path)
    return np.asarray(np.load(path, mmap_mode="r"))
