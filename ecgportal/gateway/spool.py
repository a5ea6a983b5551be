"""A recording on disk until the server has all of it: a file of samples, and a note of progress.

The samples are only ever appended, with NaN in gaps, so a sample's place in the file is its time.
"""

import fcntl
import json
import logging
import os
import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from ecgportal.gateway import GatewayError

logger = logging.getLogger(__name__)

FORMAT_VERSION = 1
VALUE_BYTES = 4  # little-endian float32


@dataclass(frozen=True)
class Note:
    owner: str  # a digest of the token
    source: str  # a digest of what is recorded, and how: the same one may go on with it
    opening: dict[str, Any]  # the request that opens the stream
    address: str = ""  # of the sensor
    closed: bool = False  # no more samples will come
    stream: str = ""
    part: int = 0  # rises when the server has ended a stream and another takes the rest
    origin: int = 0  # the sample at which this part begins
    # The chunk that was sent last, perhaps in vain. All before it are acknowledged.
    number: int = -1
    start: int = 0
    end: int = 0
    format: int = FORMAT_VERSION


class Spool:
    """One thread appends and another reads. A lock on the file keeps other gateways out."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._file = os.open(folder / "samples", os.O_RDWR | os.O_APPEND)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.note = Note(**json.loads((folder / "note.json").read_text()))
            if self.note.format != FORMAT_VERSION:
                raise ValueError("a spool of another version")
        except BaseException:
            os.close(self._file)
            raise
        self._amending = threading.Lock()
        self.row_bytes = VALUE_BYTES * len(self.note.opening["leads"])
        stat = os.fstat(self._file)
        self.length, torn = divmod(stat.st_size, self.row_bytes)
        self.left_at = stat.st_mtime  # when an earlier run last wrote to it
        if torn:
            os.truncate(self._file, self.length * self.row_bytes)

    @classmethod
    def create(cls, root: Path, note: Note) -> Self:
        root.mkdir(mode=0o700, parents=True, exist_ok=True)
        folder = root / uuid.uuid4().hex
        draft = folder.with_suffix(".draft")
        draft.mkdir(mode=0o700)
        (draft / "samples").touch()
        _write_note(draft, note)
        spool = cls(draft)  # locked before another gateway can see it
        spool.folder = draft.rename(folder)
        _sync_folder(root)
        return spool

    @classmethod
    def unused_in(cls, root: Path) -> Iterator[Self]:
        """The recordings that no running gateway holds. The caller releases each."""
        for path in sorted(root.glob("*/note.json")):
            if not path.parent.suffix:
                try:
                    yield cls(path.parent)
                except (BlockingIOError, FileNotFoundError):
                    continue
                except (OSError, ValueError, TypeError, KeyError):
                    logger.warning("%s cannot be read as a spool, and is left alone.", path.parent)

    @staticmethod
    def sensors_awaited_in(root: Path) -> set[str]:
        """The addresses in recordings that have not ended, whether or not their gateways run."""
        addresses = set()
        for path in root.glob("*/note.json"):
            with suppress(OSError, ValueError, TypeError):
                if not (note := Note(**json.loads(path.read_text()))).closed:
                    addresses.add(note.address.upper())
        return addresses

    def append(self, rows: bytes) -> None:
        """Unbuffered, so that a kill loses nothing. `sync` guards against a power cut."""
        try:
            rest = memoryview(rows)
            while rest:
                rest = rest[os.write(self._file, rest) :]
        except OSError as error:
            os.truncate(self._file, self.length * self.row_bytes)
            raise GatewayError(
                f"The spool in {self.folder.parent} cannot be written: {error.strerror}. "
                "Free some space, or choose another --spool."
            ) from error
        self.length += len(rows) // self.row_bytes

    def sync(self) -> None:
        os.fsync(self._file)

    def read(self, start: int, end: int) -> bytes:
        return os.pread(self._file, (end - start) * self.row_bytes, start * self.row_bytes)

    def amend(self, **changes: Any) -> None:
        """The samples reach the disk first, so the note never speaks of any that are not there."""
        with self._amending:
            note = replace(self.note, **changes)
            self.sync()
            _write_note(self.folder, note)
            self.note = note

    def release(self) -> None:
        os.close(self._file)

    def remove(self) -> None:
        with self._amending:
            shutil.rmtree(self.folder.rename(self.folder.with_suffix(".sent")))
            self.release()


def _write_note(folder: Path, note: Note) -> None:
    draft = folder / "note.draft"
    with draft.open("w") as file:
        json.dump(asdict(note), file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / "note.json")
    _sync_folder(folder)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
