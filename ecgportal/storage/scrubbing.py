"""Clears deleted rows out of SQLite's files.

`secure_delete` zeroes a row where it stands. Copies stay in the log, and in the unused part of
pages that the row was once moved from; only a rebuild of the database clears those.
"""

import logging
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from django.db import Error as DatabaseError
from django.db import connection, transaction

from ecgportal.storage.ballast import WORKING_BYTES, free_up, lengthen_log
from ecgportal.storage.database import checkpoint, pragma, pragma_set_to, sqlite_file
from ecgportal.storage.room import disk_of

logger = logging.getLogger(__name__)

# A rebuild holds up every writer, live streams among them.
MAX_REBUILT_BYTES = 200_000_000
MAX_REBUILT_IN_REQUEST_BYTES = 10_000_000
LOG_BYTES_PER_BYTE = 1.1
LOG_TRIES = 5
PAGE_COUNTS = ("page_count", "freelist_count")
MARK = "user_version"  # a number in the file's header; not 0 while a rebuild is due


@contextmanager
def erasing(bulk_bytes: Callable[[], int]) -> Iterator[None]:
    """Delete rows in this block, inside a transaction. `bulk_bytes` gives their rough size."""
    if not (database := sqlite_file()):
        yield
        return
    pragma(f"{MARK}={1 + secrets.randbits(30)}")
    # Zeroing goes through the log. Without room for that, the pages are left to the rebuild.
    disk = disk_of(database)
    fits = not disk or LOG_BYTES_PER_BYTE * bulk_bytes() <= max(disk.free_bytes - WORKING_BYTES, 0)
    with pragma_set_to("secure_delete", "ON" if fits else "FAST"):
        yield


class Scrubber:
    """Does what is due after `erasing`. What it cannot do now stays due, through a restart too."""

    def __init__(self, max_rebuilt_bytes: int = MAX_REBUILT_BYTES) -> None:
        self.max_rebuilt_bytes = max_rebuilt_bytes
        self.log_emptied_for = 0

    def scrub(self) -> None:
        if sqlite_file():
            try:
                self._scrub()
            except DatabaseError:
                logger.warning("Deleted rows are not cleared away yet", exc_info=True)

    def _scrub(self) -> None:
        if not (mark := pragma(MARK)):
            return
        size_bytes, unused_bytes = (pragma(name) * pragma("page_size") for name in PAGE_COUNTS)
        used_bytes = size_bytes - unused_bytes
        is_small = used_bytes <= self.max_rebuilt_bytes
        # A reader that holds the log, as a backup does, would make each rebuild lengthen it.
        if (not is_small and mark == self.log_emptied_for) or not _empty_log():
            return
        self.log_emptied_for = mark
        needed_bytes = round(LOG_BYTES_PER_BYTE * used_bytes) - WORKING_BYTES
        # One that gives back more than it needs is worth the last of the ballast.
        if is_small and free_up(needed_bytes, keep_share=0 if unused_bytes > used_bytes else 0.5):
            with pragma_set_to("temp_store", "MEMORY"), connection.cursor() as cursor:
                cursor.execute("VACUUM")
            if _empty_log():
                with transaction.atomic():
                    if pragma(MARK) == mark:
                        pragma(f"{MARK}=0")


def _empty_log() -> bool:
    for _ in range(LOG_TRIES):
        if not checkpoint("TRUNCATE").is_busy:
            with suppress(OSError):
                lengthen_log()
            return True
        time.sleep(0.02)  # another process may be at a checkpoint of its own
    return False
