import os
import socket
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from delineation.core.cores import core_count
from ecgportal.celery import app
from ecgportal.jobs.models import Queue
from ecgportal.operations.processes import silence_warnings

LONG_NICENESS = 10  # long jobs yield the processor to live streams and short recordings


class Command(BaseCommand):
    help = "Run a Celery worker. Give each queue its own, so that none waits for another."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queues", nargs="+", choices=Queue.values)
        parser.add_argument("--concurrency", type=int, default=core_count())

    def handle(self, queues: list[str], concurrency: int, **_: Any) -> None:
        silence_warnings()
        if queues == [Queue.LONG]:
            os.nice(LONG_NICENESS)
        # Not through Celery's command line, which loads 10 MB for a shell of its own.
        worker = app.Worker(
            hostname=f"{queues[0]}-{os.getpid()}@{socket.gethostname()}",
            queues=queues,
            concurrency=concurrency,
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        )
        worker.start()
        sys.exit(worker.exitcode)
