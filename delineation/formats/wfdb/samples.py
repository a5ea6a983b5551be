"""The storage formats of WFDB signal files, decoded a block at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from delineation.core.errors import RecordingError
from delineation.formats.contract import BLOCK_BYTES, damaged
from delineation.formats.wfdb.header import Signal

DIFFERENCES = 8  # the one format that stores steps instead of values
FLAC_BITS = {508: 8, 516: 16, 524: 24}


def from_24_bits(raw: np.ndarray) -> np.ndarray:
    """Little-endian two's complement, three bytes a sample."""
    wide = np.zeros((raw.size // 3, 4), np.uint8)
    wide[:, 1:] = raw.reshape(-1, 3)
    return wide.view("<i4").ravel() >> 8


def _signed(values: np.ndarray, bits: int) -> np.ndarray:
    return (values.astype(np.int16, copy=False) << (16 - bits)) >> (16 - bits)


def _from_212(raw: np.ndarray) -> np.ndarray:
    first, shared, second = raw.reshape(-1, 3).T.astype(np.int16, order="C")
    return _signed(np.stack([first | shared << 8, second | (shared >> 4) << 8], axis=1), 12)


def _from_310(raw: np.ndarray) -> np.ndarray:
    first, second = raw.view("<u2").reshape(-1, 2).T
    third = first >> 11 | (second >> 11) << 5
    return _signed(np.stack([first >> 1, second >> 1, third], axis=1), 10)


def _from_311(raw: np.ndarray) -> np.ndarray:
    words = raw.view("<u4")
    return _signed(np.stack([words, words >> 10, words >> 20], axis=1), 10)


@dataclass(frozen=True)
class _Packing:
    bits: int
    group_bytes: int
    group_samples: int
    unpack: Callable[[np.ndarray], np.ndarray]


_PACKINGS = {
    8: _Packing(32, 1, 1, lambda raw: raw.view(np.int8)),
    16: _Packing(16, 2, 1, lambda raw: raw.view("<i2")),
    24: _Packing(24, 3, 1, from_24_bits),
    32: _Packing(32, 4, 1, lambda raw: raw.view("<i4")),
    61: _Packing(16, 2, 1, lambda raw: raw.view(">i2")),
    80: _Packing(8, 1, 1, lambda raw: (raw ^ 0x80).view(np.int8)),
    160: _Packing(16, 2, 1, lambda raw: (raw.view("<u2") ^ 0x8000).view(np.int16)),
    212: _Packing(12, 3, 2, _from_212),
    310: _Packing(10, 4, 3, _from_310),
    311: _Packing(10, 4, 3, _from_311),
}


class SignalFile:
    """One file, holding a frame after frame of the `signals` that name it."""

    def __init__(self, path: Path, signals: list[Signal]) -> None:
        self.path, self.signals = path, signals
        self.storage, self.offset = signals[0].storage, signals[0].byte_offset
        self.width = sum(signal.per_frame for signal in signals)
        if self.storage not in _PACKINGS | FLAC_BITS:
            raise RecordingError(
                f"The header names storage format {self.storage}, which WFDB does not define. "
                "Check the header, or export the record again."
            )
        bits = FLAC_BITS.get(self.storage) or _PACKINGS[self.storage].bits
        self.missing_value = -(1 << (bits - 1))

    def frame_count(self) -> int:
        if self.storage in FLAC_BITS:
            import soundfile

            try:
                samples = soundfile.info(self.path).frames
            except soundfile.SoundFileError as error:
                raise damaged("its FLAC signal file cannot be decoded") from error
            return (samples - self.offset) // self.signals[0].per_frame
        packing = _PACKINGS[self.storage]
        size = max(0, self.path.stat().st_size - self.offset)
        return size * packing.group_samples // packing.group_bytes // self.width

    def blocks(self, frames: int) -> Iterator[list[np.ndarray]]:
        """The first `frames` frames: for each block, the digital values of every signal."""
        # A multiple of six frames ends on a byte boundary in every packing.
        step = 6 * max(1, BLOCK_BYTES // (24 * self.width))
        sizes = (min(step, frames - first) for first in range(0, frames, step))
        return self._flac(sizes) if self.storage in FLAC_BITS else self._packed(sizes)

    def _packed(self, sizes: Iterator[int]) -> Iterator[list[np.ndarray]]:
        packing = _PACKINGS[self.storage]
        edges = np.cumsum([signal.per_frame for signal in self.signals])[:-1]
        levels = [signal.first_value for signal in self.signals]
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for size in sizes:
                length = -(-size * self.width // packing.group_samples) * packing.group_bytes
                raw = np.frombuffer(file.read(length).ljust(length, b"\0"), np.uint8)
                frames = packing.unpack(raw).ravel()[: size * self.width].reshape(size, -1)
                block = [part.ravel() for part in np.split(frames, edges, axis=1)]
                if self.storage == DIFFERENCES:
                    block = [at + part.cumsum() for at, part in zip(levels, block, strict=True)]
                    levels = [part[-1] for part in block]
                yield block

    def _flac(self, sizes: Iterator[int]) -> Iterator[list[np.ndarray]]:
        import soundfile

        per_frame = self.signals[0].per_frame
        try:
            with soundfile.SoundFile(self.path) as file:
                file.seek(self.offset)
                for size in sizes:
                    block = file.read(size * per_frame, "int32", always_2d=True)
                    if block.shape != (size * per_frame, len(self.signals)):
                        raise damaged("its FLAC signal file does not match its header")
                    yield list(block.T >> (32 - FLAC_BITS[self.storage]))
        except soundfile.SoundFileError as error:
            raise damaged("its FLAC signal file cannot be decoded") from error
