import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand

from ecgportal.operations.backups.restoring import restore_backup
from ecgportal.operations.explaining import explained
from ecgportal.studies.models import Study


class Command(BaseCommand):
    help = "Load a backup into an empty database and storage."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", help="a path, or - for standard input")

    def handle(self, archive: str, **_: Any) -> None:
        with explained(), sys.stdin.buffer if archive == "-" else Path(archive).open("rb") as file:
            restore_backup(file)
        self.stdout.write(f"The backup is restored. Studies: {Study.objects.count()}.")
