"""Riding out a restart of the database, and the handles that SQLite has beside SQL."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from django.db import Error as DatabaseError
from django.db import connection

logger = logging.getLogger(__name__)

RETRY_S = 0.5
CHECKPOINT_WAIT_MS = 200  # writers wait too, while a checkpoint waits for readers


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        connection.close()  # the next query connects afresh
        return False
    return True


def wait_for_database() -> None:
    """For workers and the scheduler, which can do nothing without it."""
    if not database_answers():
        logger.warning("The database is out of reach; waiting for it")
        while not database_answers():
            time.sleep(RETRY_S)


def sqlite_file() -> Path | None:
    """The database's file, unless it is PostgreSQL or in memory."""
    is_file = connection.vendor == "sqlite" and not connection.is_in_memory_db()  # type: ignore[attr-defined]
    return Path(connection.settings_dict["NAME"]) if is_file else None


def pragma(statement: str) -> int:
    """Run SQLite's PRAGMA `statement`, and return the first number of its answer, or 0."""
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA {statement}")
        return next((row[0] for row in cursor.fetchall()), 0)


@contextmanager
def pragma_set_to(name: str, value: int | str) -> Iterator[None]:
    before, sqlite = pragma(name), connection.connection
    pragma(f"{name}={value}")
    try:
        yield
    finally:
        sqlite.execute(f"PRAGMA {name}={before}").close()  # Django would not, after a failure


class Checkpoint(NamedTuple):
    is_busy: bool  # a reader, a writer or another checkpoint was in the way
    log_pages: int  # -1 if it could not begin


def checkpoint(mode: str) -> Checkpoint:
    """Move SQLite's log into the database, in a `mode` of `wal_checkpoint`."""
    with pragma_set_to("busy_timeout", CHECKPOINT_WAIT_MS), connection.cursor() as cursor:
        cursor.execute(f"PRAGMA wal_checkpoint({mode})")
        return Checkpoint(*cursor.fetchall()[0][:2])
