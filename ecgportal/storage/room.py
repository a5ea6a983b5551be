"""The reserve on each disk: new work stops at its top, and work under way at its last quarter."""

import logging
import shutil
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings

from ecgportal.errors import StorageUnavailable
from ecgportal.storage.database import sqlite_file

logger = logging.getLogger(__name__)

RESERVE_SHARE, MAX_RESERVE_BYTES = 0.2, 200_000_000  # the default, by the disk's size
LAST_SHARE = 0.25  # of the reserve; only signing in, reading and deleting may use it
STORED_PER_UPLOADED = 2  # the file, its compressed signal, the overviews and a result

FULL = (
    "The server's storage is full, so new recordings and analyses are refused for now. "
    "Reading and deleting still work. Delete studies, or ask the operator for more room."
)
NO_ROOM = (
    "The server's storage is full, or would be with {what}. "
    "Delete studies, or ask the operator for more room, and send this again."
)


@dataclass(frozen=True)
class Disk:
    total_bytes: int
    free_bytes: int

    @property
    def reserve_bytes(self) -> int:
        default = min(RESERVE_SHARE * self.total_bytes, MAX_RESERVE_BYTES)
        return round(settings.RESERVE_MB * 1e6 or default)


def disk_of(path: Path | str | None) -> Disk | None:
    """The disk that holds `path`, or will. None without a path, or if it does not tell its size."""
    if path is None:
        return None
    try:
        total, _, free = shutil.disk_usage(path)
    except FileNotFoundError:
        return disk_of(Path(path).absolute().parent)
    except OSError:
        return None
    return Disk(total, free) if total else None


def has_room() -> bool:
    """Whether each disk that this host writes to has more than its reserve free."""
    disks = filter(None, map(disk_of, _places()))
    return all(disk.free_bytes > disk.reserve_bytes for disk in disks)


def admit_work(upload_bytes: int = 0) -> None:
    """Refuse new work if the reserve is reached, or `upload_bytes` and their signal do not fit."""
    if not has_room():
        raise StorageUnavailable(FULL)
    size_bytes = STORED_PER_UPLOADED * upload_bytes
    what = f"this recording, which takes about {size_bytes / 1e6:,.1f} MB with its results"
    for place in _places():
        require_room(place, size_bytes, what)


def can_spare(place: Path, size_bytes: int) -> bool:
    """Whether `size_bytes` can be written at `place` and leave all of the reserve."""
    disk = disk_of(place)
    return not disk or disk.free_bytes - size_bytes > disk.reserve_bytes


def require_room(place: Path | str | None, size_bytes: int, what: str = "this") -> None:
    """Refuse to write `size_bytes` of `what` at `place` if they reach the last of the reserve."""
    disk = disk_of(place)
    if disk and disk.free_bytes - size_bytes < LAST_SHARE * disk.reserve_bytes:
        raise StorageUnavailable(NO_ROOM.format(what=what))


class RoomWatch:
    """Logs when the reserve is reached, and when there is room again."""

    def __init__(self) -> None:
        self.had_room = True

    def log_changes(self) -> None:
        if has_room() != self.had_room:
            self.had_room = not self.had_room
            logger.warning("The storage has room again" if self.had_room else FULL)


def _places() -> list[Path | str | None]:
    return [
        settings.SCRATCH_DIR,
        sqlite_file(),
        None if settings.S3_BUCKET else settings.MEDIA_ROOT,
    ]
