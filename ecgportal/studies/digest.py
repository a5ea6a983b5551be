"""A digest of a study's samples, by which one recording is recognised in two files."""

import hashlib
from collections.abc import Callable

import numpy as np

from ecgportal.storage.arrays import StoredArray
from ecgportal.studies.models import Study

PIECES = 8
PIECE_SAMPLES = 1024
DECIMALS = 4  # of a mV: two formats may round the same counts differently
STUDIES_AT_ONCE = 20


def signal_digest(rows: Callable[[int, int], np.ndarray], sample_count: int) -> str:
    """Of pieces from all over the signal, so that a day costs no more than a minute.

    `rows` gives the samples of a span. The digest is blank if they are flat, as anyone's may be.
    """
    starts = np.arange(PIECES) * sample_count // PIECES
    pieces = np.concatenate([rows(start, start + PIECE_SAMPLES) for start in starts.tolist()])
    values = np.nan_to_num(pieces.astype("<f8")).round(DECIMALS) + 0.0  # no negative zero
    if not np.ptp(values, axis=0).any():
        return ""
    return hashlib.sha256(b"%d" % sample_count + values.tobytes()).hexdigest()[:32]


def digest_earlier_signals() -> None:
    """Those that an earlier release stored. An upgrade would take too long if it read them all."""
    waiting = Study.objects.filter(signal_digest=None)
    for id, folder in waiting.values_list("id", "signal_folder")[:STUDIES_AT_ONCE]:
        try:
            signal = StoredArray(f"{folder}/signal.npy") if folder else None
            digest = "" if signal is None else signal_digest(signal.rows, len(signal))
        except (FileNotFoundError, ValueError):
            digest = ""  # one damaged file must not hold up the others
        waiting.filter(pk=id).update(signal_digest=digest)
