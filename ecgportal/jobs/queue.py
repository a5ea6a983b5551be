"""A job's life: queued, claimed, kept alive, then finished, released or abandoned."""

import logging
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from ecgportal.jobs.broker import app
from ecgportal.jobs.kinds import find_kind
from ecgportal.jobs.models import Job, Queue, Tally
from ecgportal.logs import request_id
from ecgportal.storage.database import wait_for_database

logger = logging.getLogger(__name__)

FIRST, LAST = 0, 9  # a message's priority, as Celery counts on Redis
ABANDONED = "abandoned"  # tallied for a job as a whole, beside the outcome of its last attempt


class Superseded(Exception):
    """The job was taken from this worker, which must not store its outcome."""


def enqueue(
    kind: str, target: uuid.UUID, queue: Queue, delay_s: float = 0, *, yields: bool = False
) -> Job:
    """Call it in the transaction that makes the work necessary: both happen, or neither.

    A job that `yields` lets the others of its queue go first, unless it has to be sent again.
    """
    job = Job.objects.create(
        kind=kind,
        target=target,
        queue=queue,
        request_id=request_id.get(),
        not_before=Now() + timedelta(seconds=delay_s) if delay_s else None,
    )
    if not delay_s:
        transaction.on_commit(lambda: wake_worker(job, yields))
    return job


def wake_worker(job: Job, yields: bool = False) -> bool:
    priority = LAST if yields else FIRST
    try:
        app.send_task("run_job", [job.pk], queue=str(job.queue), priority=priority, shadow=job.kind)
    except Exception:  # whatever ails the broker, the row remains and is sent again
        logger.warning("The broker took no message", exc_info=True)
        return False
    return True


def claim(job_id: int) -> Job | None:
    lease = uuid.uuid4()
    free = Job.objects.filter(pk=job_id, lease=None, not_before=None)
    if not free.update(lease=lease, heartbeat_at=Now(), attempts=F("attempts") + 1):
        return None
    return Job.objects.filter(pk=job_id, lease=lease).first()


def keep_alive(job: Job) -> None:
    _held(job).update(heartbeat_at=Now())


@contextmanager
def finishing(job: Job) -> Iterator[None]:
    """A transaction that only the job's present holder can commit, and only once."""
    wait_for_database()  # an hour's work is worth keeping through a restart of the database
    with transaction.atomic():
        if not _held(job).delete()[0]:
            raise Superseded
        yield


def discard(job: Job) -> None:
    _held(job).delete()


def postpone(job: Job, delay_s: float) -> None:
    """Put the job back without counting the attempt against it."""
    later = Now() + timedelta(seconds=delay_s)
    _held(job).update(lease=None, not_before=later, attempts=job.attempts - 1)


def retry_or_abandon(job: Job, message: str) -> None:
    if job.attempts >= settings.JOB_ATTEMPTS:
        abandon(job, message)
    elif _held(job).update(lease=None, sent_at=Now()):
        wake_worker(job)


def abandon(job: Job, message: str) -> None:
    with transaction.atomic():
        if _held(job).delete()[0]:
            find_kind(job.kind).abandon(job.target, message)
            tally(job, ABANDONED, 0)


def tally(job: Job, outcome: str, seconds: float) -> None:
    facts = {"job": job.pk, "kind": job.kind, "target": job.target, "attempt": job.attempts}
    facts |= {
        "outcome": outcome,
        "seconds": round(seconds, 3),
        "request_id": job.request_id or None,
    }
    logger.info("job", extra={"facts": facts})
    row = Tally.objects.filter(kind=job.kind, outcome=outcome)
    while not row.update(count=F("count") + 1, seconds=F("seconds") + seconds):
        Tally.objects.get_or_create(kind=job.kind, outcome=outcome)


def _held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, lease=job.lease)
