"""The job that analyses whichever streams have new samples. There is no job for each chunk.

Any monitor serves any stream, the furthest behind first. So more workers share the load, and too
few make every reading come less often rather than let some fall ever further behind.
"""

import logging
import math
import time
import uuid
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q
from django.db.models.functions import Now

from delineation import Recording
from ecgportal.jobs.models import Job, Queue
from ecgportal.jobs.queue import enqueue, finishing
from ecgportal.storage.files import is_outage
from ecgportal.streams.chunks import latest_samples
from ecgportal.streams.lifecycle import open_streams
from ecgportal.streams.models import LiveReading, Stream
from ecgportal.streams.window import WINDOW_S, read_window

logger = logging.getLogger(__name__)

EVERY_STREAM = uuid.UUID(int=0)  # the target of these jobs
SHIFT_S = 3.0  # a job then hands over to a new one, so that a worker can stop or be lost
LOOK_EVERY_S = 0.1
# Short chunks are read about once a second: as one comes, or a little later if no more follow.
STEP = timedelta(seconds=0.75)
LONGEST_STEP = timedelta(seconds=1.2)
ACTIVE = timedelta(seconds=15)
BATCH = 6
STREAMS_A_MONITOR = 40


def run(job: Job) -> None:
    shift_ends = time.monotonic() + SHIFT_S
    while time.monotonic() < shift_ends:
        if not read_due_streams(shift_ends):
            time.sleep(LOOK_EVERY_S)
    with finishing(job):
        staff_monitors()


def abandon(target: uuid.UUID, message: str) -> None:
    """Nobody waits for this job: `staff_monitors` starts another."""


def staff_monitors() -> None:
    active = open_streams().filter(Q(unread=True) | Q(heard_at__gt=Now() - ACTIVE)).count()
    if not active:
        return
    not_lost = Q(lease=None) | Q(heartbeat_at__gt=Now() - timedelta(seconds=2 * SHIFT_S))
    monitors = Job.objects.filter(not_lost, target=EVERY_STREAM).count()
    for _ in range(math.ceil(active / STREAMS_A_MONITOR) - monitors):
        enqueue("monitor", EVERY_STREAM, Queue.LIVE)


def read_due_streams(until: float = 0) -> bool:
    """Analyse a batch, and more while there is time. Return whether time ran out before work."""
    streams = _claim()
    while streams:
        readings = [reading for stream in streams if (reading := _read(stream))]
        with transaction.atomic():  # one commit for both
            _store(readings)
            if time.monotonic() > until:
                return True
            streams = _claim()
    return False


def _claim() -> list[Stream]:
    is_time = Q(read_at__lt=F("heard_at") - STEP) | Q(read_at__lt=Now() - LONGEST_STEP)
    due = open_streams().filter(is_time, unread=True)
    if not due.exists():  # spares the write lock
        return []
    with transaction.atomic():
        streams = list(due.select_for_update(skip_locked=True).order_by("read_at")[:BATCH])
        claimed = Stream.objects.filter(pk__in=[stream.pk for stream in streams])
        claimed.update(unread=False, read_at=F("heard_at"))
    return streams


def _read(stream: Stream) -> LiveReading | None:
    try:
        first, rows = latest_samples(stream, WINDOW_S)
        window = Recording(rows, stream.sampling_rate, stream.leads, stream.calibrated)
        figures, beats = read_window(window, first, stream.orders[0]["lead"] or None)
    except Exception as error:  # one stream must not blind the others
        if is_outage(error):
            raise
        logger.exception("A live window failed", extra={"facts": {"stream": stream.pk}})
        return None
    reach = {"end": stream.sample_count, "heard_at": stream.heard_at}
    return LiveReading(stream_id=stream.pk, figures=figures, beats=beats, **reach)


def _store(readings: list[LiveReading]) -> None:
    streams = open_streams().filter(pk__in=[reading.pk for reading in readings])
    still_open = set(streams.select_for_update().order_by("pk").values_list("pk", flat=True))
    LiveReading.objects.bulk_create(
        [reading for reading in readings if reading.pk in still_open],
        update_conflicts=True,
        unique_fields=["stream"],
        update_fields=["end", "heard_at", "figures", "beats"],
    )
