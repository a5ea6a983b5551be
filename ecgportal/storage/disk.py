"""Files in a folder on this machine or a shared volume."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from ecgportal.storage.room import require_room


class DiskStorage(FileSystemStorage):
    def save(self, name: str | None, content: File, max_length: int | None = None) -> str:  # type: ignore[override]
        """Return only once the file would survive a power cut."""
        require_room(Path(self.location), 0 if self._is_here(content) else content.size)
        name = super().save(name, content, max_length)
        for part in (Path(name), *Path(name).parents):
            descriptor = os.open(Path(self.location, part), os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name

    def _is_here(self, content: File) -> bool:
        """Whether it is a temporary file on this disk, which is moved and takes no more room."""
        if not hasattr(content, "temporary_file_path") or not Path(self.location).exists():
            return False
        return (
            Path(content.temporary_file_path()).stat().st_dev == Path(self.location).stat().st_dev
        )

    def read_range(self, name: str, offset: int, length: int) -> bytes:
        with self.open(name) as file:
            file.seek(offset)
            return file.read(length)

    def copy_to(self, name: str, destination: Path) -> None:
        try:
            destination.hardlink_to(self.path(name))
        except OSError:
            shutil.copyfile(self.path(name), destination)

    def sizes(self, folder: str) -> Iterator[tuple[str, int]]:
        for parent, _, names in os.walk(self.path(folder), onerror=_unless_deleted):
            for path in (Path(parent, name) for name in names):
                with suppress(FileNotFoundError):
                    yield str(path.relative_to(self.location)), path.stat().st_size

    def check(self) -> None:
        Path(self.location).mkdir(mode=0o700, parents=True, exist_ok=True)
        if not os.access(self.location, os.R_OK | os.W_OK):
            raise PermissionError

    def delete_folder(self, name: str) -> None:
        while Path(self.path(name)).exists():
            with suppress(FileNotFoundError):  # another process is deleting it too
                shutil.rmtree(self.path(name))


def _unless_deleted(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error
