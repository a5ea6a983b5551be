"""A pool that has processes only while it has work. Ending one gives back all that it took."""

import time
from contextlib import suppress
from typing import Any

import billiard
from celery.worker.autoscale import Autoscaler
from celery.worker.request import Request

from ecgportal.reviews.workbench import KEEP_S

LOOK_EVERY_S = 0.1
LINGER_S = 1.0  # bridges the gap between a job and the one that it starts
LINGER_S_AFTER = {"revise": KEEP_S}  # the next edit uses what the process has kept


class OnDemand(Autoscaler):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, keepalive=LOOK_EVERY_S, **options)
        self.needed_until, self.a_job_waited = 0.0, False
        # The first shared value makes a temporary file, for which a full disk would have no room.
        billiard.Value("i")

    def maybe_scale(self, req: Request | None = None) -> None:
        """Celery calls this with each new job, and every `keepalive` seconds."""
        if self.qty:
            linger_s = LINGER_S_AFTER.get(req.name, LINGER_S) if req else LINGER_S
            self.needed_until = max(self.needed_until, time.monotonic() + linger_s)
            self.pool.maintain_pool()  # Celery may miss a process's end for five seconds
        # A job often comes as the one that started it ends, and then needs no second process.
        if not self.processes or self.a_job_waited or not self.qty:
            super().maybe_scale(req)
        self.a_job_waited = self.qty > self.processes

    def scale_down(self, n: int) -> None:
        """Never while there is a job, which might be on its way to the process that is ended."""
        if time.monotonic() > self.needed_until:
            with suppress(ValueError):  # none is idle, as when the worker is stopping
                self.pool.shrink(n)
