"""Storing a stream's chunks, and reading them back."""

from collections.abc import Iterable
from typing import TypedDict

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Coalesce, Greatest, Least

from ecgportal.errors import Conflict, Refusal, TooLarge
from ecgportal.prepared import prepared
from ecgportal.storage.database import sqlite_file
from ecgportal.storage.room import require_room
from ecgportal.streams import limits
from ecgportal.streams.group_commit import GroupCommit
from ecgportal.streams.models import Chunk, Stream
from ecgportal.streams.samples import STORED, rows_of
from ecgportal.streams.statements import count_in, insert_chunk
from ecgportal.studies.models import Study
from ecgportal.studies.signal import StoredSignal

MAX_LISTED = 1000
DROPPED_AT_ONCE = 1000  # few enough that arriving chunks hardly wait for the database

Piece = tuple[int, bytes | memoryview]  # a chunk's start and content

_commits = GroupCommit()


class Finished(Conflict):
    code = "finished"


class Gap(TypedDict):
    start: int
    end: int


class Holes(TypedDict):
    missing: list[int]
    gaps: list[Gap]


def accept_chunk(stream: Stream, number: int, start: int, rows: np.ndarray) -> bool:
    """Commit the chunk. Return False if the same samples were there already."""
    if number > limits.LAST_CHUNK_NUMBER:
        raise Refusal(f"A chunk's number is {limits.LAST_CHUNK_NUMBER} at most.", "number")
    if rows.size > limits.MAX_CHUNK_VALUES:
        raise TooLarge(
            f"samples holds {rows.size:,} values, and the limit of a chunk is "
            f"{limits.MAX_CHUNK_VALUES:,}. Send shorter chunks.",
            "samples",
        )
    if not stream.finished_at:
        limits.check_reach(stream, start, start + len(rows), "start")
        require_room(sqlite_file(), 2 * rows.nbytes)  # in the log, and then in the database
        try:
            _commits.run(lambda: add_chunk(stream, number, start, rows))
        except IntegrityError:
            stream.refresh_from_db()
        else:
            return True
    _require_repeat(stream, number, start, rows)
    return False


def add_chunk(stream: Stream, number: int, start: int, rows: np.ndarray) -> None:
    """Raises IntegrityError if the number or the samples are taken, or the stream has ended."""
    end = start + len(rows)
    if number >= stream.next_chunk and start >= stream.sample_count:
        with transaction.atomic(savepoint=False):  # once counted in, it can clash with none
            if count_in(stream, number, start, end):
                insert_chunk(stream, number, start, end, rows.tobytes())
                return
    _fit_in(stream, number, start, rows)


@transaction.atomic
def _fit_in(stream: Stream, number: int, start: int, rows: np.ndarray) -> None:
    end = start + len(rows)
    while not count_in(stream, number, start, end):
        stream = Stream.objects.select_for_update().get(pk=stream.pk)
        if stream.finished_at:
            raise IntegrityError
    if start < stream.sample_count:
        if _overlapping(stream, start, end) is not None:
            raise IntegrityError
        _note_late(stream, start, end)
    insert_chunk(stream, number, start, end, rows.tobytes())


def _note_late(stream: Stream, start: int, end: int) -> None:
    """The monitors may have passed this place while it was a hole."""
    Stream.objects.filter(pk=stream.pk).update(
        late_start=Least(Coalesce("late_start", start), start),
        late_end=Greatest(Coalesce("late_end", end), end),
        late_count=F("late_count") + 1,
    )


def _overlapping(stream: Stream, start: int, end: int) -> int | None:
    following = stream.chunks.filter(end__gt=start).order_by("end").values("number", "start")
    chunk = following.first()
    return chunk["number"] if chunk and chunk["start"] < end else None


def _require_repeat(stream: Stream, number: int, start: int, rows: np.ndarray) -> None:
    if first := stream.chunks.filter(number=number).first():
        if first.start != start or not _same(rows_of(first.content, stream), rows):
            raise Conflict(
                f"Chunk {number} came before with other content, which is kept. "
                "Give each new chunk a new number.",
                "start" if first.start != start else "samples",
            )
    elif not stream.finished_at:
        raise Conflict(
            f"start overlaps chunk {_overlapping(stream, start, start + len(rows))}, and no sample "
            "is taken twice. Begin each chunk where the one before it ends.",
            "start",
        )
    elif not _is_in_study(stream, start, rows):
        raise Finished("The stream is finished and takes no more samples. Open a new one for them.")


def _is_in_study(stream: Stream, start: int, rows: np.ndarray) -> bool:
    study = Study.objects.get(stream=stream)
    end = start + len(rows)
    if study.recording is None or end > stream.sample_count:
        return False
    return _same(StoredSignal(study).excerpt(start, end).signal, rows)


def _same(these: np.ndarray, those: np.ndarray) -> bool:
    return np.array_equal(these, those, equal_nan=True)


def samples_before(stream: Stream, end: int, duration_s: float) -> tuple[int, np.ndarray]:
    """The number of the first sample, and the rows from there up to `end`."""
    first = max(end - round(duration_s * stream.sampling_rate), 0)
    rows = np.empty((end - first, len(stream.leads)), STORED)
    # The index is on `end`, and without a bound the whole backlog would be scanned.
    _place(rows, stream, first, _between(stream, first, end, end + limits.MAX_CHUNK_VALUES))
    return first, rows


@prepared
def _between(stream: Stream, first: int, stop: int, beyond: int) -> QuerySet[Chunk, Piece]:
    chunks = Chunk.objects.filter(stream=stream, end__gt=first, end__lt=beyond, start__lt=stop)
    return chunks.values_list("start", "content")


def fill(rows: np.ndarray, stream: Stream) -> None:
    """Write all the samples into `rows`, and NaN where none came."""
    _place(rows, stream, 0, stream.chunks.values_list("start", "content").iterator(100))


def _place(rows: np.ndarray, stream: Stream, first: int, pieces: Iterable[Piece]) -> None:
    rows[:] = np.nan
    for start, content in pieces:
        at = start - first
        part = rows_of(content, stream)[max(-at, 0) : max(len(rows) - at, 0)]
        rows[max(at, 0) :][: len(part)] = part


def find_holes(stream: Stream) -> Holes:
    """The first chunk numbers and spans of samples that have not come, though later ones have."""
    if stream.holes is not None:
        return stream.holes
    holes = Holes(missing=[], gaps=[])
    if stream.chunk_count < stream.next_chunk:
        expected = 0
        for number in stream.chunks.order_by("number").values_list("number", flat=True):
            holes["missing"] += range(expected, number)[: MAX_LISTED - len(holes["missing"])]
            expected = number + 1
    if stream.received_count < stream.sample_count:
        reached = 0
        spans = stream.chunks.order_by("end").values_list("start", "end")
        for start, end in [*spans, (stream.sample_count, stream.sample_count)]:
            if start > reached and len(holes["gaps"]) < MAX_LISTED:
                holes["gaps"].append(Gap(start=reached, end=start))
            reached = end
    return holes


def drop_assembled_chunks() -> None:
    """Free the chunks of streams that are assembled and examined, a few at a time."""
    examined = Stream.objects.filter(holds_chunks=True, monitored=False)
    assembled = examined.filter(study__signal_format__isnull=False)
    room = DROPPED_AT_ONCE
    for stream in assembled[:20]:
        room -= Chunk.objects.filter(pk__in=stream.chunks.values("pk")[:room]).delete()[0]
        if not room:
            return
        Stream.objects.filter(pk=stream.pk).update(holds_chunks=False)
