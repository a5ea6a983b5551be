"""A file of Zstandard frames, each of which is read and checked alone, and its index."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import orjson
import zstandard

from ecgportal.errors import Damaged
from ecgportal.storage import files

MAX_FRAME_BYTES = 1 << 28  # a damaged header may claim any size
MAX_SKIPPED_BYTES = 1 << 18  # reading past so many costs less than another request to S3
MAX_READ_BYTES = 1 << 22
# Short matches in noise cost more bits than the literals that they replace.
SETTINGS = {"min_match": 7, "write_checksum": True, "write_content_size": True}


def new_compressor() -> zstandard.ZstdCompressor:
    """One for each thread."""
    parameters = zstandard.ZstdCompressionParameters.from_level(1, **SETTINGS)
    return zstandard.ZstdCompressor(compression_params=parameters)


def save_frames(name: str, frames: Iterable[bytes], layout: Mapping[str, Any]) -> None:
    """Store `frames` from `new_compressor`, and the `layout` that says what they hold."""
    sizes = []

    def counted() -> Iterator[bytes]:
        for frame in frames:
            sizes.append(len(frame))
            yield frame

    files.save_pieces(f"{name}.zst", counted())
    index = orjson.dumps({**layout, "frame_bytes": sizes}, option=orjson.OPT_SERIALIZE_NUMPY)
    files.save(f"{name}.json.zst", zstandard.ZstdCompressor(write_checksum=True).compress(index))


class StoredFrames:
    def __init__(self, name: str, layout: dict[str, Any]) -> None:
        """`layout` is what `read_layout` gave."""
        self.name = f"{name}.zst"
        self._starts = np.cumsum([0, *layout["frame_bytes"]])

    def read(self, numbers: np.ndarray) -> list[bytes]:
        """The frames with these rising numbers, as they are stored. Near ones share a read."""
        spans: list[list[tuple[int, int]]] = []
        starts, ends = self._starts[numbers].tolist(), self._starts[numbers + 1].tolist()
        for start, end in zip(starts, ends, strict=True):
            is_near = spans and start - spans[-1][-1][1] <= MAX_SKIPPED_BYTES
            if not is_near or end - spans[-1][0][0] > MAX_READ_BYTES:
                spans.append([])
            spans[-1].append((start, end))
        frames = []
        for span in spans:
            first = span[0][0]
            content = files.read(self.name, first, span[-1][1] - first)
            frames += [content[start - first : end - first] for start, end in span]
        return frames


def read_layout(name: str) -> dict[str, Any]:
    return orjson.loads(_expand(files.read(f"{name}.json.zst"), zstandard.ZstdDecompressor()))


def expand(frames: list[bytes], size_bytes: int) -> np.ndarray:
    """A row of `size_bytes` bytes for each frame. Raises Damaged unless its checksum holds."""
    decompressor, rows = zstandard.ZstdDecompressor(), np.empty((len(frames), size_bytes), np.uint8)
    for row, frame in zip(rows, frames, strict=True):
        if len(content := _expand(frame, decompressor)) != size_bytes:
            raise Damaged
        row.data[:] = content
    return rows


def _expand(frame: bytes, decompressor: zstandard.ZstdDecompressor) -> bytes:
    try:
        header = zstandard.get_frame_parameters(frame)
        if not header.has_checksum or not 0 < header.content_size <= MAX_FRAME_BYTES:
            raise Damaged
        return decompressor.decompress(frame, allow_extra_data=False)
    except zstandard.ZstdError as error:
        raise Damaged from error
