"""Keeps SQLite writable when another program fills its disk: reading, too, writes an audit entry.

That program may take every byte that comes free. So SQLite's log is kept long enough for a request
and used over and over, and a ballast file is given up only as the database has to grow.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.db import Error as DatabaseError
from django.db import transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from ecgportal.security import Responder
from ecgportal.storage.database import checkpoint, pragma, sqlite_file
from ecgportal.storage.room import Disk, disk_of

WORKING_BYTES = 1 << 19  # what a request may write to the database
STEPS_BYTES = (0, 1 << 14, 1 << 16, WORKING_BYTES, 4 * WORKING_BYTES)
BALLAST_SHARE, MAX_BALLAST_BYTES = 1 / 16, 16 << 20


def lay_ballast() -> None:
    """Bring the ballast to its size, as far as the disk has room to spare."""
    if disk := disk_of(sqlite_file()):
        with suppress(OSError), _ballast() as ballast:
            lacking = min(_full_size(disk) - ballast.tell(), disk.free_bytes - STEPS_BYTES[-1])
            ballast.write(os.urandom(max(lacking, 0)))  # a file system may compress zeros away


def free_up(size_bytes: int = WORKING_BYTES, keep_share: float = 0) -> bool:
    """Give up ballast until `size_bytes` are free, unless less than `keep_share` of it would stay.

    Returns whether they are free.
    """
    disk = disk_of(sqlite_file())
    if not disk or disk.free_bytes >= size_bytes:
        return True
    with suppress(OSError), _ballast() as ballast:
        rest = ballast.tell() - (size_bytes - disk.free_bytes)
        if rest >= keep_share * _full_size(disk):
            ballast.truncate(rest)
            return True
    return False


def keep_writable() -> None:
    """See that the next transaction fits. With room on the disk, this only looks."""
    disk = disk_of(sqlite_file())
    if not disk or disk.free_bytes >= max(disk.reserve_bytes, WORKING_BYTES):
        return
    if disk.free_bytes >= WORKING_BYTES:
        with suppress(DatabaseError):
            checkpoint("PASSIVE")  # let the database grow by what is in the log, while it still can
        return
    is_busy = False
    for size_bytes in STEPS_BYTES:
        # A log that a reader holds must leave the database room to take it in afterwards.
        free_up(size_bytes, keep_share=0.5 if is_busy else 0)
        with suppress(DatabaseError, OSError):
            is_busy, log_pages = checkpoint("RESTART")
            lengthen_log(max(log_pages, 0) * pragma("page_size") if is_busy else 0)
            return


def lengthen_log(held_bytes: int = 0) -> None:
    """Pad the log beyond the `held_bytes` that a reader keeps in use. SQLite writes over zeros."""
    with transaction.atomic(), Path(f"{sqlite_file()}-wal").open("r+b") as log:  # no other writer
        log.write(bytes(max(held_bytes + WORKING_BYTES - log.seek(0, os.SEEK_END), 0)))


def keep_database_writable(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        keep_writable()
        return respond(request)

    return middleware


def _full_size(disk: Disk) -> int:
    return int(min(BALLAST_SHARE * disk.total_bytes, MAX_BALLAST_BYTES))


@contextmanager
def _ballast() -> Iterator[IO[bytes]]:
    """The file, at its end, which no other process moves meanwhile."""
    with Path(f"{sqlite_file()}-ballast").open("ab", buffering=0) as ballast:
        fcntl.flock(ballast, fcntl.LOCK_EX)
        ballast.seek(0, os.SEEK_END)
        yield ballast
