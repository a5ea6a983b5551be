"""A thread beside each running job: it keeps the heartbeat and holds the job to its limits."""

import mmap
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

from delineation.core.text import say_number
from ecgportal.jobs import queue
from ecgportal.jobs.models import Job

CHECK_EVERY_S = 0.25
HEARTBEATS_UNTIL_STALE = 8
PAST_LIMIT = (
    "The work passed this server's limit of {limit}. "
    "Send a shorter recording, choose a lighter method, or ask the operator to raise {variable}."
)


@contextmanager
def watching(job: Job) -> Iterator[None]:
    ended = threading.Event()
    thread = threading.Thread(target=_watch, args=(job, ended), daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _watch(job: Job, ended: threading.Event) -> None:
    started = last_heartbeat = time.monotonic()
    while not ended.wait(CHECK_EVERY_S):
        now = time.monotonic()
        try:
            if message := _passed_limit(now - started):
                queue.abandon(job, message)
                queue.tally(job, "past_limit", now - started)
                os._exit(1)  # nothing else stops numpy; Celery starts a new process
            if now - last_heartbeat > settings.JOB_STALE_S / HEARTBEATS_UNTIL_STALE:
                queue.keep_alive(job)
                last_heartbeat = now
        except DatabaseError:
            connection.close()  # the next round connects afresh
    connection.close()


def _passed_limit(elapsed_s: float) -> str | None:
    if elapsed_s > settings.JOB_TIME_LIMIT_S:
        limit = f"{say_number(settings.JOB_TIME_LIMIT_S, 7)} seconds"
        return PAST_LIMIT.format(limit=limit, variable="ECGPORTAL_JOB_TIME_LIMIT_S")
    if _own_memory_mb() > settings.JOB_MEMORY_LIMIT_MB:
        limit = f"{settings.JOB_MEMORY_LIMIT_MB} MB of memory"
        return PAST_LIMIT.format(limit=limit, variable="ECGPORTAL_JOB_MEMORY_LIMIT_MB")
    return None


def _own_memory_mb() -> float:
    """Resident memory without mapped files, which the kernel can take back. Linux only."""
    try:
        _, resident, mapped, *_ = Path("/proc/self/statm").read_text().split()
    except FileNotFoundError:
        return 0
    return (int(resident) - int(mapped)) * mmap.PAGESIZE / 1e6
