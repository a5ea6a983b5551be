"""The cores that a long job may borrow, for as long as no other job wants them."""

import math
import time

from django.db import Error as DatabaseError
from django.db import connection

from delineation.core.cores import core_count
from ecgportal.jobs.models import Job, Queue

MAX_CORES = 4  # a container may see far more than it is allowed to use
ASK_EVERY_S = 0.1


def cores_for(job: Job) -> int:
    """One while another job waits, and else an equal share with those that are running."""
    others = Job.objects.filter(not_before=None).exclude(pk=job.pk).exclude(queue=Queue.WEBHOOKS)
    leases = list(others.values_list("lease", flat=True)[: core_count()])
    share = 1 if None in leases else core_count() // (1 + len(leases))
    return max(1, min(share, MAX_CORES))


class SpareCores:
    """`cores_for`, as `analyze` asks for it before each block."""

    def __init__(self, job: Job) -> None:
        self.job, self.count, self.asked_at = job, 1, -math.inf

    def __call__(self) -> int:
        if time.monotonic() - self.asked_at > ASK_EVERY_S:
            try:
                self.count = cores_for(self.job)
            except DatabaseError:
                self.count = 1
                connection.close()  # the next round connects afresh
            self.asked_at = time.monotonic()
        return self.count
