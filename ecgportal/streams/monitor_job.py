"""The job that analyses whichever streams have new samples. There is no job for each chunk.

Any monitor serves any stream, the furthest behind first. So more workers share the load, and too
few make every reading come less often rather than let some fall ever further behind. No
signal is skipped: a turn takes as many windows as cover what has come since the last.

A batch's new seconds are read side by side. Only a stream in doubt then has its window analysed
whole, at ten times the cost.
"""

import math
import time
import uuid
from datetime import timedelta
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Now

from ecgportal.jobs.models import Job, Queue
from ecgportal.jobs.queue import enqueue, finishing
from ecgportal.streams.models import LiveReading, Stream
from ecgportal.streams.turns import LONGEST_STEP, STEP, Turn, extend_turns
from ecgportal.streams.window import no_measurements

EVERY_STREAM = uuid.UUID(int=0)  # the target of these jobs
SHIFT_S = 3.0  # a job then hands over to a new one, so that a worker can stop or be lost
LOOK_EVERY_S = 0.1
GATHER_S = 0.2  # from one batch to the next, as a small one costs nearly as much as a full one
ACTIVE = timedelta(seconds=15)
# A batch is sized to take this long. Its streams would else go stale, or be claimed a second time.
BATCH_S = 0.4
MIN_BATCH, MAX_BATCH = 12, 64
SPARE_ROOM = 6  # whole analyses in a batch, up to which those that could wait are taken too
STORE_EVERY_S = 0.15  # and as soon as an alarm is raised
STREAMS_A_MONITOR = 40
# The ORM would take longer to build this for a batch than the database takes to run it.
UPDATE = """
    UPDATE streams_livereading
    SET "end" = %s, heard_at = %s, figures = %s, packed_beats = %s, examined = %s, events = %s,
        turns = turns + 1
    WHERE stream_id = %s
"""
COLUMNS = ("end", "heard_at", "figures", "packed_beats", "examined", "events", "stream")


def run(job: Job) -> None:
    shift_ends = time.monotonic() + SHIFT_S
    size = MIN_BATCH
    while (began := time.monotonic()) < shift_ends:
        count = read_due_streams(size)
        spent_s = time.monotonic() - began
        if count < size:
            time.sleep(max((GATHER_S if count else LOOK_EVERY_S) - spent_s, 0))
        if count:
            size = min(max(round(count * BATCH_S / spent_s), MIN_BATCH), MAX_BATCH)
    with finishing(job):
        staff_monitors()


def abandon(target: uuid.UUID, message: str) -> None:
    """Nobody waits for this job: `staff_monitors` starts another."""


def staff_monitors() -> None:
    active = _monitored().filter(Q(unread=True) | Q(heard_at__gt=Now() - ACTIVE)).count()
    if not active:
        return
    not_lost = Q(lease=None) | Q(heartbeat_at__gt=Now() - timedelta(seconds=2 * SHIFT_S))
    monitors = Job.objects.filter(not_lost, target=EVERY_STREAM).count()
    for _ in range(math.ceil(active / STREAMS_A_MONITOR) - monitors):
        enqueue("monitor", EVERY_STREAM, Queue.LIVE)


def recall_lost_turns() -> None:
    """A monitor may die with a stream in hand, and no further chunk may come to call another."""
    unexamined = Q(reading__examined__lt=F("sample_count")) | Q(late_start__isnull=False)
    unexamined |= Q(reading=None, sample_count__gt=0)
    claimed = _monitored().filter(unread=False, heard_at__lt=Now() - timedelta(seconds=SHIFT_S))
    lost = claimed.filter(unexamined | Q(finished_at__isnull=False))
    if lost.exists():  # spares the write lock
        lost.update(unread=True)


def read_due_streams(size: int = MAX_BATCH) -> int:
    """Analyse a batch, and return how many streams it had."""
    turns = _claim(size)
    others_wait = len(turns) == size
    doubtful = extend_turns(turns, room=0 if others_wait else SPARE_ROOM)
    done = [turn for turn in turns if turn not in doubtful]
    store_at = time.monotonic() + STORE_EVERY_S
    for turn in doubtful:
        turn.examine()
        done.append(turn)
        if turn.raises_alarm or time.monotonic() > store_at:
            _store(done)
            done, store_at = [], time.monotonic() + STORE_EVERY_S
    if done:
        _store(done)
    return len(turns)


def _monitored() -> QuerySet[Stream]:
    return Stream.objects.filter(monitored=True)


def _claim(size: int) -> list[Turn]:
    """Chunks wait while this holds SQLite's write lock, so the rows are read afterwards."""
    is_time = Q(read_at__lt=F("heard_at") - STEP) | Q(read_at__lt=Now() - LONGEST_STEP)
    due = _monitored().filter(is_time, unread=True)
    if not due.exists():  # spares the write lock
        return []
    free = due.select_for_update(skip_locked=True).order_by("read_at").values_list("pk", flat=True)
    with transaction.atomic():
        ids = list(free[:size])
        Stream.objects.filter(pk__in=ids).update(unread=False, read_at=F("heard_at"))
    streams = list(_monitored().filter(pk__in=ids).select_related("reading"))
    return [Turn(stream) for stream in _with_readings(streams)]


def _with_readings(streams: list[Stream]) -> list[Stream]:
    blank = {"end": 0, "figures": no_measurements("starting", "")}
    new = [stream for stream in streams if not hasattr(stream, "reading")]
    readings = [LiveReading(stream=stream, heard_at=stream.heard_at, **blank) for stream in new]
    LiveReading.objects.bulk_create(readings, ignore_conflicts=True)
    return streams


def _store(turns: list[Turn]) -> None:
    """Of two monitors that began from the same reading, only the first stores its alarms."""
    ids = [turn.stream.pk for turn in turns]
    # The join locks the streams too, which their new alarms will refer to.
    stored = LiveReading.objects.filter(pk__in=ids, stream__monitored=True).select_for_update()
    numbered = stored.order_by("pk").values_list("pk", "turns")
    rows = {turn: _row_of(turn.reading) for turn in turns}
    with transaction.atomic(), connection.cursor() as cursor:
        numbers = dict(numbered)
        for turn in turns:
            if numbers.get(turn.stream.pk) == turn.number:
                turn.store()
            else:
                turn.ask_for_another()
                del rows[turn]
        cursor.executemany(UPDATE, list(rows.values()))


def _row_of(reading: LiveReading) -> list[Any]:
    fields: Any = map(LiveReading._meta.get_field, COLUMNS)
    database = connections[DEFAULT_DB_ALIAS]
    return [field.get_db_prep_save(getattr(reading, field.attname), database) for field in fields]
