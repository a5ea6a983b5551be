"""From the numbers that a device sent to rows of float32, with NaN for a missing sample."""

from itertools import chain
from typing import Any

import numpy as np

from delineation.formats.units import MILLIVOLTS
from ecgportal.errors import Refusal
from ecgportal.streams.models import Stream

ENCODINGS = {"float32": "<f4", "int16": "<i2"}
MISSING_INT16 = -32768
STORED = np.dtype("<f4")
TOO_LARGE = "samples holds an infinite or huge value. Send null (NaN in binary) for a missing one."


def decode(stream: Stream, sent: Any, encoding: str = "float32") -> np.ndarray:
    """`sent` is bytes in `encoding`, or the lists that JSON held."""
    leads = len(stream.leads)
    values = _unpack(sent, encoding, leads) if isinstance(sent, bytes) else _unlist(sent, leads)
    with np.errstate(over="ignore"):
        rows = ((values - stream.baseline) / stream.gain).astype(STORED).reshape(-1, leads)
        rows *= np.float32(MILLIVOLTS.get(stream.unit, 1))
    if np.isinf(rows).any():
        raise Refusal(TOO_LARGE, "samples")
    return rows


def rows_of(content: bytes | memoryview, stream: Stream) -> np.ndarray:
    return np.frombuffer(content, STORED).reshape(-1, len(stream.leads))


def _unpack(content: bytes, encoding: str, leads: int) -> np.ndarray:
    row_bytes = np.dtype(ENCODINGS[encoding]).itemsize * leads
    if not content or len(content) % row_bytes:
        raise Refusal(
            f"samples takes {len(content)} bytes, but a sample of {leads} lead(s) as {encoding} "
            f"takes {row_bytes}. Send whole samples, at least one.",
            "samples",
        )
    with np.errstate(invalid="ignore"):  # a signalling NaN
        values = np.frombuffer(content, ENCODINGS[encoding]).astype(float)
    if encoding == "int16":
        values[values == MISSING_INT16] = np.nan
    return values


def _unlist(samples: Any, leads: int) -> np.ndarray:
    if not isinstance(samples, list) or not samples:
        raise Refusal("samples must be a list of at least one sample.", "samples")
    if leads > 1 or isinstance(samples[0], list):
        if set(map(type, samples)) != {list} or set(map(len, samples)) != {leads}:
            raise Refusal(
                f"samples must hold a list for each sample in time, with {leads} value(s) in it: "
                "one for each of the stream's leads.",
                "samples",
            )
        samples = list(chain.from_iterable(samples))
    if not set(map(type, samples)) <= {int, float, type(None)}:
        raise Refusal("samples may hold only numbers, and null for a missing one.", "samples")
    return np.array(samples, float)
