from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from ecgportal.jobs.models import Queue
from ecgportal.operations.processes import become, core_count, worker_command


class Command(BaseCommand):
    help = "Run a Celery worker. Give each queue its own, so that none waits for another."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("queues", nargs="+", choices=Queue.values)
        parser.add_argument("--concurrency", type=int, default=core_count())

    def handle(self, queues: list[str], concurrency: int, **_: Any) -> None:
        become(worker_command(queues, concurrency))
