from contextlib import suppress
from typing import Any

from django.core.management import BaseCommand

from ecgportal.operations.scheduler import run_duties


class Command(BaseCommand):
    help = "Requeue lost jobs, finish idle streams and apply retention periods."
    requires_system_checks = []

    def handle(self, **_: Any) -> None:
        with suppress(KeyboardInterrupt):
            run_duties()
