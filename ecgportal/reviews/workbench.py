"""What a worker keeps of the analyses that it measured last, since more edits usually follow.

Stored files never change, and figures are used again only for a result with the same numbers, so
nothing here can go stale.
"""

import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from delineation import Recording, Result
from delineation.core.memo import forget
from delineation.edits import apply_edits
from delineation.report.measured import MeasuredSections
from ecgportal.errors import StorageUnavailable
from ecgportal.reviews.models import Review
from ecgportal.storage import files
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal

MAX_KEPT = 4
MAX_KEPT_BEATS = 400_000  # about 300 MB; the last analysis is kept however long it is
KEEP_S = 120.0
TIDY_EVERY_S = 5.0


@dataclass
class _Kept:
    samples: np.ndarray  # unpacked once, for all the edits that follow
    automatic: Result
    measured: MeasuredSections | None = None
    used_at: float = 0


_kept: dict[str, _Kept] = {}  # by the automatic result's folder, the oldest first


def measure_edits(review: Review, edits: Iterable[object]) -> tuple[Recording, MeasuredSections]:
    signal = StoredSignal(review.analysis.study)
    if not (kept := _kept.pop(review.automatic_folder, None)):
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
            _kept.pop(other, None)
    kept.used_at = time.monotonic()
    _kept[folder] = kept


def start_tidying() -> None:
    """Have this process `tidy` for as long as it lives."""

    def tidy_forever() -> None:
        while True:
            time.sleep(TIDY_EVERY_S)
            tidy()

    threading.Thread(target=tidy_forever, daemon=True).start()


def tidy() -> None:
    """Drop what is old or deleted. A mapped signal also holds its room on the disk."""
    forget(KEEP_S)
    for folder, kept in _kept.copy().items():
        with suppress(StorageUnavailable):
            if time.monotonic() - kept.used_at >= KEEP_S or not any(files.sizes(folder)):
                _kept.pop(folder, None)
