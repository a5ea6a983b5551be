"""Small signatures that tie a result to its recording, and a stored table to its state."""

import math
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

PROBE_VALUES = 64
PROBE_TOLERANCE = 1e-3  # of their range: a later reader of the same file may round otherwise
LARGEST = np.finfo(np.float32).max

Probe = tuple[float | None, ...]


def probe_signal(signal: np.ndarray) -> Probe:
    """Samples from all over the signal, from each lead in turn; None in a gap."""
    at = np.linspace(0, len(signal) - 1, PROBE_VALUES).astype(np.intp)
    values = signal[at, np.arange(PROBE_VALUES) % signal.shape[1]]
    return tuple(None if math.isnan(value) else value for value in values.tolist())


def is_same_signal(signal: np.ndarray, probe: Sequence[float | None]) -> bool:
    given, known = np.array(probe_signal(signal), float), np.array(probe, float)
    spread = np.nan_to_num(np.fmax.reduce(known) - np.fmin.reduce(known))
    return np.allclose(given, known, 1e-6, PROBE_TOLERANCE * spread, equal_nan=True)


def checksum(labels: np.ndarray, columns: Iterable[np.ndarray]) -> int:
    """Of the labels and the numbers in single precision, so that it survives a trip through CSV."""
    total = zlib.crc32(np.ascontiguousarray(labels, "U1").view(np.uint32).astype(np.uint8).data)
    for column in columns:
        single = column.astype("<f4") + 0.0
        single[np.isnan(single)] = -1
        total = zlib.crc32(single.clip(-LARGEST, LARGEST).data, total)
    return total
