"""Loading a backup into an empty database and storage. A damaged one leaves both empty."""

import gzip
import hashlib
import tarfile
from contextlib import suppress
from pathlib import Path
from typing import IO

import orjson
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from ecgportal.errors import BackupError, StorageUnavailable
from ecgportal.operations.backups import (
    CONTENTS,
    FILES,
    FORMAT_VERSION,
    HEADER,
    PIECE_BYTES,
    ROOT_FOLDER,
    ROWS,
)
from ecgportal.operations.backups.rows import Migration, load_rows, tables_after
from ecgportal.operations.database import applied_migrations, known_migrations, upgrade_database
from ecgportal.storage import files
from ecgportal.studies.planner import describe_archive

DAMAGED = "The file is cut short, damaged, or no backup of ECG Portal. Restore another copy."
NOT_EMPTY = "The {} is not empty. Restore into a new one, before `setup` or `serve` has run on it."


def restore_backup(source: IO[bytes]) -> None:
    if any(files.sizes(ROOT_FOLDER)):
        raise BackupError(NOT_EMPTY.format("storage"))
    try:
        with files.scratch_folder() as scratch:
            with tarfile.open(fileobj=source, mode="r|*", bufsize=1 << 16) as tar:
                migrations = _unpack(tar, scratch)
            _migrate_to(migrations)
            with transaction.atomic(), gzip.open(scratch / ROWS) as lines:
                load_rows(tables_after(migrations), lines)
    except BaseException as error:
        with suppress(StorageUnavailable):
            files.delete_folder(ROOT_FOLDER)
        if isinstance(error, tarfile.TarError | orjson.JSONDecodeError):
            raise BackupError(DAMAGED) from error
        raise
    upgrade_database()
    describe_archive(connection.alias)


def _migrate_to(migrations: list[Migration]) -> None:
    executor = MigrationExecutor(connection)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(migrations, [s for s in plan if (s[0].app_label, s[0].name) in migrations])


def _unpack(tar: tarfile.TarFile, scratch: Path) -> list[Migration]:
    """Store the files, leave the rows in `scratch`, and return the backup's migrations."""
    digests: dict[str, str] = {}
    migrations: list[Migration] = []
    for member in tar:
        name, local = member.name, scratch / (ROWS if member.name == ROWS else "member")
        digest = _extract(tar, member, local)
        if name == HEADER:
            migrations = _check_header(local.read_bytes())
        elif name == CONTENTS:
            contents = orjson.loads(local.read_bytes())
            if contents.get("sha256") != digests:
                break
            for deleted in filter(_is_stored_name, contents["deleted"]):
                files.delete(deleted)
            return migrations
        elif migrations and _is_stored_name(name.removeprefix(FILES)):
            if name in digests:
                files.delete(name.removeprefix(FILES))
            files.save(name.removeprefix(FILES), local)
        elif name != ROWS:
            break
        digests[name] = digest
    raise BackupError(DAMAGED)


def _extract(tar: tarfile.TarFile, member: tarfile.TarInfo, destination: Path) -> str:
    content = tar.extractfile(member) if member.isfile() else None
    if content is None:
        raise BackupError(DAMAGED)
    digest = hashlib.sha256()
    with destination.open("wb") as file:
        while piece := content.read(PIECE_BYTES):
            digest.update(piece)
            file.write(piece)
    return digest.hexdigest()


def _is_stored_name(name: str) -> bool:
    return name.startswith(f"{ROOT_FOLDER}/") and ".." not in name


def _check_header(content: bytes) -> list[Migration]:
    header = orjson.loads(content)
    migrations = [(app, name) for app, name in header.get("migrations", [])]
    if header.get("format") != FORMAT_VERSION or not known_migrations().issuperset(migrations):
        raise BackupError(
            f"ECG Portal {header.get('version')} made this backup. Restore it with that version "
            "or a later one."
        )
    applied = applied_migrations()  # those of an earlier restore that failed are no obstacle
    if not applied.issubset(migrations) or any(
        table._base_manager.exists() for table in tables_after(list(applied)).values()
    ):
        raise BackupError(NOT_EMPTY.format("database"))
    return migrations
