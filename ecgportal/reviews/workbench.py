"""What a worker keeps of the analyses that it measured last, since more edits usually follow.

Stored files never change, and figures are used again only for a result with the same numbers, so
nothing here can go stale.
"""

import threading
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from delineation import Recording, Result
from delineation.edits import apply_edits
from delineation.report.measured import MeasuredSections
from ecgportal.reviews.models import Review
from ecgportal.storage import files
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal

MAX_KEPT = 4
MAX_KEPT_BEATS = 400_000  # about 300 MB; the last analysis is kept however long it is
KEEP_S = 120.0  # no longer, since its study may have been deleted


@dataclass
class _Kept:
    samples: np.ndarray  # from S3, a download of the whole signal
    automatic: Result
    measured: MeasuredSections | None = None
    expiry: threading.Timer | None = None


_kept: dict[str, _Kept] = {}  # by the automatic result's folder, the oldest first


def measure_edits(review: Review, edits: Iterable[object]) -> tuple[Recording, MeasuredSections]:
    signal = StoredSignal(review.analysis.study)
    if not (kept := _take(review.automatic_folder)):
        with files.scratch_folder() as scratch:  # a mapping outlasts the name of its file
            samples = signal.samples(scratch)
        kept = _Kept(samples, StoredResult(review.analysis, review.automatic_folder).result())
    recording = signal.recording_of(kept.samples)
    result = apply_edits(recording, kept.automatic, edits)
    kept.measured = MeasuredSections.of(recording, result, kept.measured)
    _keep(review.automatic_folder, kept)
    return recording, kept.measured


def _keep(folder: str, kept: _Kept) -> None:
    beat_count = len(kept.automatic.beats)
    for count, (other, its) in enumerate(reversed(list(_kept.items())), 2):
        beat_count += len(its.automatic.beats)
        if count > MAX_KEPT or beat_count > MAX_KEPT_BEATS:
            _take(other)
    _kept[folder] = kept
    kept.expiry = threading.Timer(KEEP_S, _take, [folder])
    kept.expiry.daemon = True
    kept.expiry.start()


def _take(folder: str) -> _Kept | None:
    if (kept := _kept.pop(folder, None)) and kept.expiry:
        kept.expiry.cancel()
    return kept
