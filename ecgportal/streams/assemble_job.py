"""The job that lays a finished stream's chunks end to end, as the signal of its study."""

import os
from datetime import datetime
from pathlib import Path

import numpy as np

from delineation import Recording, Subject
from delineation.core.text import say_number
from ecgportal.jobs.models import Job
from ecgportal.jobs.queue import finishing
from ecgportal.storage import files
from ecgportal.storage.room import require_room
from ecgportal.streams.chunks import fill
from ecgportal.streams.models import Stream
from ecgportal.streams.samples import STORED
from ecgportal.studies.models import Fault, Study
from ecgportal.studies.read_job import abandon, accept_recording
from ecgportal.studies.status import fail_unread

__all__ = ["abandon", "run"]

EMPTY = "The stream ended before any sample came. Check the sensor and its gateway."
UNCALIBRATED = (
    "The stream gave no unit or gain, so timing is measured but amplitudes are not. "
    "Give one of them when a stream is opened."
)


def run(job: Job) -> None:
    stream, study = Stream.objects.get(pk=job.target), Study.objects.get(pk=job.target)
    if not stream.received_count:
        with finishing(job):
            fail_unread(study.locked(), EMPTY, Fault.INPUT)
        return
    with files.scratch_folder() as scratch:
        signal = _empty_signal(scratch / "signal", stream)
        fill(signal, stream)
        recording = Recording(
            signal,
            stream.sampling_rate,
            stream.leads,
            stream.calibrated,
            start=datetime.fromisoformat(stream.start) if stream.start else None,
            subject=Subject(age_years=stream.age_years, sex=stream.sex or None),
            warnings=_warnings(stream),
            format="stream",
        )
        accept_recording(job, study, recording)


def _empty_signal(path: Path, stream: Stream) -> np.ndarray:
    """On disk, since days of signal need not fit in memory."""
    shape = stream.sample_count, len(stream.leads)
    size_bytes = shape[0] * shape[1] * STORED.itemsize
    require_room(path, 2 * size_bytes)  # it is stored as a copy, which at worst does not compress
    with path.open("w+b") as file:
        if hasattr(os, "posix_fallocate"):  # a full disk then raises; in a map it would kill us
            os.posix_fallocate(file.fileno(), 0, size_bytes)
        return np.asarray(np.memmap(file, STORED, "r+", shape=shape))


def _warnings(stream: Stream) -> tuple[str, ...]:
    warnings = [] if stream.calibrated else [UNCALIBRATED]
    if lost_s := (stream.sample_count - stream.received_count) / stream.sampling_rate:
        warnings.append(
            f"{say_number(lost_s, 6)} s of the signal never arrived, and stand as gaps."
        )
    return tuple(warnings)
