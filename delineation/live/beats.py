"""What is kept of a stream's latest beats from one step to the next."""

import struct
from typing import NamedTuple

import numpy as np

from delineation.pipeline.result import Result

# The newest beats lack what follows them: their T wave, and the interval that tells their kind.
MARKS_SETTLE_S = 0.2
WAVES_SETTLE_S = 0.7
CUT_S = 0.4  # a beat this near the window's start is cut, and can pass for a ventricular one
VENTRICULAR_SHAPE = 0.3  # a probability of the wave network
FORMAT = b"\x01"
_ROW = struct.Struct("<11d2f4?B")


class LiveBeat(NamedTuple):
    """Marks are seconds into the stream, and NaN where they were not found."""

    p_on: float
    p_peak: float
    p_off: float
    qrs_on: float
    q_peak: float
    r_peak: float
    s_peak: float
    qrs_off: float
    t_on: float
    t_peak: float
    t_off: float
    rr_ms: float
    st_j60_mv: float
    typical: bool  # as in `Result`
    aberrant: bool  # it is not normal, or its shape may be ventricular
    in_af: bool = False  # or in flutter
    paced: bool = False
    label: str = ""  # until it is told


def live_beats(result: Result, first_s: float) -> list[LiveBeat]:
    """Those of a window that starts `first_s` into its stream."""
    age_s = result.duration_s - result.time_s
    told = age_s > WAVES_SETTLE_S
    columns = (
        *(at / result.sampling_rate + first_s for at in result.beats.marks().values()),
        result.intervals["rr_ms"],
        result.st_j60_mv[:, result.lead],
        result.typical,
        (result.labels != "N") | (result.details["ventricular"] > VENTRICULAR_SHAPE),
        result.in_af_or_flutter,
        result.paced & told,
        np.where(told, result.labels, ""),
    )
    rows = zip(*(column[age_s > MARKS_SETTLE_S].tolist() for column in columns), strict=True)
    return list(map(LiveBeat._make, rows))


def pack_beats(beats: list[LiveBeat]) -> bytes:
    return FORMAT + b"".join(_ROW.pack(*beat[:-1], ord(beat.label or " ")) for beat in beats)


def unpack_beats(packed: bytes | memoryview) -> list[LiveBeat]:
    """None of another format: the next analysis of the whole window finds them again."""
    if bytes(packed[:1]) != FORMAT:
        return []
    rows = _ROW.iter_unpack(packed[1:])
    return [LiveBeat._make((*row[:-1], chr(row[-1]).strip())) for row in rows]
