"""Writing a backup while the portal goes on working."""

import gzip
import hashlib
import io
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path
from posixpath import dirname
from typing import IO

import orjson

from delineation.core.version import VERSION
from ecgportal.errors import BackupError
from ecgportal.operations.backups import (
    CONTENTS,
    FILES,
    FORMAT_VERSION,
    HEADER,
    PIECE_BYTES,
    ROOT_FOLDER,
    ROWS,
)
from ecgportal.operations.backups.rows import dump_rows, one_moment, tables_after
from ecgportal.operations.database import applied_migrations, known_migrations
from ecgportal.reviews.models import Review, SignedReport
from ecgportal.storage import files
from ecgportal.studies.models import Analysis, Study

TRIES = 3


def write_backup(destination: IO[bytes]) -> set[str]:
    """Return what the rows point to and the storage lacks: nothing, unless it is damaged."""
    if applied_migrations() != known_migrations():
        raise BackupError(
            "This version of ECG Portal did not make this database. Check DATABASE_URL and "
            "ECGPORTAL_DATA_DIR, and back up with the version that last ran on it."
        )
    migrations = sorted(known_migrations())
    header = {"format": FORMAT_VERSION, "version": VERSION, "migrations": migrations}
    with (
        tarfile.open(fileobj=destination, mode="w|", bufsize=1 << 16) as tar,
        files.scratch_folder() as scratch,
    ):
        archive = _Archive(tar, scratch)
        archive.add(HEADER, io.BytesIO(orjson.dumps(header)))
        archive.add_new_files()
        # Files never change, so a copy of each from before or after the rows' moment will do.
        # Only one that came and went in between can be missing, and then we take a new moment.
        for _ in range(TRIES):
            present = archive.add_new_files()
            deleted = archive.stored.keys() - present
            with one_moment(), gzip.open(scratch / ROWS, "wb", compresslevel=3) as rows:
                rows.writelines(dump_rows(tables_after(migrations)))
                needed = set(filter(None, _pointed_to()))
            archive.add_new_files()
            if not (missing := needed - archive.whole()):
                break
        with (scratch / ROWS).open("rb") as content:
            archive.add(ROWS, content)
        contents = {"sha256": archive.digests, "deleted": sorted(deleted)}
        archive.add(CONTENTS, io.BytesIO(orjson.dumps(contents)))
    return missing


def _pointed_to() -> Iterator[str]:
    for originals, signal_folder in Study.objects.values_list("files", "signal_folder").iterator():
        yield from (signal_folder, *(original["stored_as"] for original in originals))
    yield from Analysis.objects.values_list("result_folder", flat=True)
    yield from Review.objects.values_list("automatic_folder", flat=True)
    for names in SignedReport.objects.values_list("result_folder", "pdf_name"):
        yield from names


class _Archive:
    def __init__(self, tar: tarfile.TarFile, scratch: Path) -> None:
        self.tar, self.local = tar, scratch / "file"
        self.digests: dict[str, str] = {}
        self.stored: dict[str, int] = {}  # with their sizes
        self.vanished: set[str] = set()

    def add(self, name: str, content: IO[bytes]) -> None:
        digest, member = hashlib.sha256(), tarfile.TarInfo(name)
        while piece := content.read(PIECE_BYTES):
            digest.update(piece)
        member.size, member.mode, member.mtime = content.tell(), 0o600, int(time.time())
        content.seek(0)
        self.tar.addfile(member, content)
        self.digests[name] = digest.hexdigest()

    def add_new_files(self) -> set[str]:
        """Return the names of all files that the storage holds now."""
        present = dict(files.sizes(ROOT_FOLDER))
        # A file that was copied while it was being written is copied again.
        for name, _ in sorted(present.items() - self.stored.items()):
            try:
                files.copy_to(name, self.local)
                with self.local.open("rb") as content:
                    self.add(FILES + name, content)
                    self.stored[name] = content.tell()
            except FileNotFoundError:
                self.vanished.add(name)
            finally:
                self.local.unlink(missing_ok=True)
        return set(present)

    def whole(self) -> set[str]:
        """The files that are in the archive, and the folders that are in it with all of theirs."""
        folders = set(map(dirname, self.stored)) - set(map(dirname, self.vanished))
        return folders.union(self.stored)
