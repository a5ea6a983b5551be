"""Stored files. Each is written once, in a new folder that a database row then points to."""

import errno
import fcntl
import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import cast

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import InterfaceError, OperationalError, transaction

from ecgportal.errors import StorageUnavailable
from ecgportal.storage.disk import DiskStorage
from ecgportal.storage.room import require_room

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS)
TO_THE_END = -1
SURELY_LOCKED_S = 5
ROOM_BYTES = 1 << 20  # so much is written between two looks at the free room


@contextmanager
def _storage() -> Iterator[DiskStorage]:
    try:
        yield cast(DiskStorage, default_storage)  # the bucket has the same methods
    except FileNotFoundError:
        raise
    except OSError as error:
        raise StorageUnavailable from error


def is_outage(error: BaseException) -> bool:
    """Whether the database or the storage is at fault, so that the same work can succeed later."""
    if isinstance(error, StorageUnavailable | OperationalError | InterfaceError):
        return True
    if isinstance(error, OSError) and error.errno in FULL_DISK:
        return True
    return error.__cause__ is not None and is_outage(error.__cause__)


def save(name: str, content: bytes | Path | File) -> None:
    with _storage() as storage:
        if isinstance(content, Path):
            with content.open("rb") as file:
                storage.save(name, File(file))
        else:
            storage.save(name, ContentFile(content) if isinstance(content, bytes) else content)


def save_pieces(name: str, pieces: Iterable[bytes]) -> None:
    """Store a file of unknown size, without holding it in memory."""
    with scratch_folder() as scratch, (scratch / "file").open("w+b") as file:
        checked = 0
        for piece in pieces:
            file.write(piece)
            if file.tell() > checked:
                require_room(scratch, 0)
                checked = file.tell() + ROOM_BYTES
        file.flush()
        save(name, _Movable(file))


class _Movable(File):
    """Lets a disk storage move the file into place instead of copying it."""

    def temporary_file_path(self) -> str:
        return str(self.name)


def read(name: str, offset: int = 0, length: int = TO_THE_END) -> bytes:
    with _storage() as storage:
        return storage.read_range(name, offset, length) if length else b""


def copy_to(name: str, destination: Path) -> None:
    """Put the file at a local path. It may be a link, so it is for reading only."""
    with _storage() as storage:
        storage.copy_to(name, destination)


def sizes(folder: str) -> Iterator[tuple[str, int]]:
    """The name and size of every file under a folder."""
    with _storage() as storage:
        yield from storage.sizes(folder)


def check() -> None:
    """Raise StorageUnavailable if the storage is out of reach. A full one can still be read."""
    with _storage() as storage:
        storage.check()


def delete(name: str) -> None:
    with _storage() as storage:
        storage.delete(name)


def delete_folder(name: str) -> None:
    with _storage() as storage:
        storage.delete_folder(name)


def delete_on_commit(*folders: str) -> None:
    """Remove folders once the rows that pointed to them are gone for good."""

    def delete_all() -> None:
        for name in filter(None, folders):
            delete_folder(name)

    transaction.on_commit(delete_all, robust=True)


@contextmanager
def new_folder(parent: str) -> Iterator[str]:
    """Name a folder to write in, and remove it if the block fails."""
    name = f"{parent}/{uuid.uuid4().hex}"
    try:
        yield name
    except (InterfaceError, OperationalError):
        raise  # a commit whose answer was lost may have gone through, and point here
    except Exception:
        with suppress(StorageUnavailable):
            delete_folder(name)
        raise


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=settings.SCRATCH_DIR) as name, _locked(Path(name)):
        yield Path(name)


def mark_in_use(descriptor: int) -> None:
    """Keep the scratch file or folder at `descriptor` from being cleared, until it is closed."""
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def clear_old_scratch() -> None:
    """Remove what killed processes left on this host."""
    for path in settings.SCRATCH_DIR.iterdir():
        with suppress(FileNotFoundError, BlockingIOError):
            if time.time() - path.stat().st_mtime > SURELY_LOCKED_S:
                with _locked(path):
                    (shutil.rmtree if path.is_dir() else os.unlink)(path)


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        mark_in_use(descriptor)
        yield
    finally:
        os.close(descriptor)
