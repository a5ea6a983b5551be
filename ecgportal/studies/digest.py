"""A digest of a study's samples, by which one recording is recognised in two files."""

import hashlib
from collections.abc import Callable

import numpy as np

from ecgportal.errors import Damaged
from ecgportal.studies.models import Study
from ecgportal.studies.overviews import StoredLevels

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
    for study in waiting[:STUDIES_AT_ONCE]:
        try:
            digest = _stored_digest(study)
        except (FileNotFoundError, ValueError, Damaged):
            digest = ""  # one damaged file must not hold up the others
        waiting.filter(pk=study.pk).update(signal_digest=digest)


def _stored_digest(study: Study) -> str:
    if study.recording is None:
        return ""
    count, leads = study.recording["sample_count"], range(len(study.recording["leads"]))
    signal = StoredLevels(study.signal_folder, study.signal_format or 0, count, len(leads)).open()
    return signal_digest(lambda first, last: signal.span(first, last, leads).T, count)
