import os
import socket
import sys
from argparse import ArgumentParser
from importlib import import_module
from typing import Any

from django.core.management import BaseCommand

from delineation.core.cores import core_count
from ecgportal.jobs.broker import app
from ecgportal.jobs.models import Queue
from ecgportal.operations.processes import silence_warnings

SELDOM_NEEDED = ("pandas", "scipy.signal")
LONG_NICENESS = 10  # long jobs yield the processor to live streams and short recordings


class Command(BaseCommand):
    help = "Run a Celery worker. Give each queue its own, so that none waits for another."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queues", nargs="+", choices=Queue.values)
        parser.add_argument("--concurrency", type=int, default=core_count())
        parser.add_argument(
            "--on-demand", action="store_true", help="keep no processes while there are no jobs"
        )

    def handle(self, queues: list[str], concurrency: int, on_demand: bool, **_: Any) -> None:
        silence_warnings()
        if queues == [Queue.LONG]:
            os.nice(LONG_NICENESS)
        if not on_demand and queues != [Queue.WEBHOOKS]:
            for library in SELDOM_NEEDED:  # else each process would in time keep its own copy
                import_module(library)
        # Not through Celery's command line, which loads 10 MB for a shell of its own.
        worker = app.Worker(
            hostname=f"{queues[0]}-{os.getpid()}@{socket.gethostname()}",
            queues=queues,
            concurrency=concurrency,
            autoscale=(concurrency, 0) if on_demand else None,
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
        sys.exit(worker.exitcode)
