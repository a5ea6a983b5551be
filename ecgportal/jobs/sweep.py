"""Finds the jobs that no worker would otherwise run: the stale, the delayed and the unsent."""

import logging
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.db.models.functions import Now

from ecgportal.jobs import queue
from ecgportal.jobs.broker import app
from ecgportal.jobs.models import Job

logger = logging.getLogger(__name__)

WORKER_LOST = (
    "The worker died {job.attempts} times on this recording, perhaps for lack of memory. The file "
    "is kept. Send a shorter recording, or give the operator this reference: job {job.pk}."
)


def sweep_jobs() -> None:
    _release_stale()
    _send(Job.objects.filter(not_before__lte=Now()))
    _resend_lost()


def _release_stale() -> None:
    silent_since = Now() - timedelta(seconds=settings.JOB_STALE_S)
    for job in Job.objects.exclude(lease=None).filter(heartbeat_at__lt=silent_since):
        logger.warning("A job lost its worker", extra={"facts": {"job": job.pk, "kind": job.kind}})
        queue.retry_or_abandon(job, WORKER_LOST.format(job=job))
        queue.tally(job, "worker_lost", 0)


def _resend_lost() -> None:
    """A queue holds fewer messages than waiting jobs only if some were lost: the oldest."""
    long_ago = Now() - timedelta(seconds=settings.JOB_STALE_S / 4)
    waiting = Job.objects.filter(lease=None, not_before=None)
    for name in waiting.values_list("queue", flat=True).distinct():
        messages = message_count(name)
        lost = waiting.filter(queue=name).count() - messages
        if lost > 0:
            _send(waiting.filter(queue=name, sent_at__lt=long_ago).order_by("sent_at")[:lost])


def message_count(name: str) -> int:
    with app.pool.acquire(block=True) as broker:
        return broker.default_channel.queue_declare(name).message_count


def _send(jobs: QuerySet[Job]) -> None:
    for job in jobs:
        Job.objects.filter(pk=job.pk).update(not_before=None, sent_at=Now())
        if not queue.wake_worker(job):
            return
