"""One attempt at a job, in a worker process."""

import logging
import time

from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist
from django.db import Error as DatabaseError

from ecgportal.errors import Damaged
from ecgportal.jobs import queue
from ecgportal.jobs.kinds import find_kind
from ecgportal.jobs.models import Job
from ecgportal.jobs.watchdog import watching
from ecgportal.logs import request_id
from ecgportal.storage.database import wait_for_database
from ecgportal.storage.files import is_outage

logger = logging.getLogger(__name__)

OUR_ERROR = (
    "An error in ECG Portal stopped the work; your file is not at fault and is kept. "
    "Give the operator this reference: job {job.pk}."
)


def run(job_id: int) -> None:
    try:
        job = queue.claim(job_id)
        if job is None:
            return  # a repeated message
        request_id.set(job.request_id)
        started = time.monotonic()
        outcome = _attempt(job)
        queue.tally(job, outcome, time.monotonic() - started)
    except DatabaseError:
        logger.warning("The database is out of reach; the job will run again", exc_info=True)


def _attempt(job: Job) -> str:
    try:
        with watching(job):
            find_kind(job.kind).run(job)
    except (queue.Superseded, ObjectDoesNotExist):  # another worker has it, or a user deleted it
        queue.discard(job)
        return "superseded"
    except Exception as error:
        logger.exception("A job failed", extra={"facts": {"job": job.pk, "kind": job.kind}})
        if is_outage(error):
            wait_for_database()
            queue.postpone(job, settings.JOB_STALE_S / 2)
            return "postponed"
        message = str(error) if isinstance(error, Damaged) else OUR_ERROR.format(job=job)
        queue.retry_or_abandon(job, message)
        return "error"
    queue.discard(job)
    return "done"
