"""Arrays as .npy files, which are read by rows."""

import io
import math

import numpy as np
from numpy.lib import format as npy

from ecgportal.storage import files

LONGEST_HEADER = 1 << 14


def save_array(name: str, array: np.ndarray) -> None:
    content = io.BytesIO()
    npy.write_array(content, np.ascontiguousarray(array), (1, 0), allow_pickle=False)
    files.save(name, content.getvalue())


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
