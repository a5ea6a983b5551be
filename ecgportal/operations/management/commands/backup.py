import os
import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from ecgportal.operations.backups.writing import write_backup
from ecgportal.operations.explaining import explained


class Command(BaseCommand):
    help = "Write all rows and files to one tar archive. The portal may go on running."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("archive", help="a path, or - for standard output")

    def handle(self, archive: str, **_: Any) -> None:
        if archive == "-" and sys.stdout.isatty():
            raise CommandError("An archive is not for a terminal. Send it to a file or a pipe.")
        with explained():
            missing = write_backup(sys.stdout.buffer) if archive == "-" else _to(Path(archive))
        if missing:
            raise CommandError(
                f"The backup is written, but the storage lacks {len(missing)} of the files and "
                f"folders that studies need, such as {min(missing)}. Check that the volume is "
                "mounted, and keep the earlier backups."
            )


def _to(path: Path) -> set[str]:
    """The archive is private, and replaces an earlier one only once it is whole."""
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as folder:
        draft = Path(folder, path.name)
        draft.touch(0o600)
        with draft.open("wb") as file:
            missing = write_backup(file)
            file.flush()
            os.fsync(file.fileno())
        if missing and path.exists():
            raise CommandError(
                f"The storage lacks files that studies need, so {path} was not replaced. "
                "Check that the volume is mounted, or back up under a new name."
            )
        draft.replace(path)
    return missing
