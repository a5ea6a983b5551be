"""Files in a folder on this machine or a shared volume."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage


class DiskStorage(FileSystemStorage):
    def save(self, name: str | None, content: File, max_length: int | None = None) -> str:  # type: ignore[override]
        """Return only once the file would survive a power cut."""
        name = super().save(name, content, max_length)
        for part in (Path(name), *Path(name).parents):
            descriptor = os.open(Path(self.location, part), os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        return name

    def read_range(self, name: str, offset: int, length: int) -> bytes:
        with self.open(name) as file:
            file.seek(offset)
            return file.read(length)

    def copy_to(self, name: str, destination: Path) -> None:
        try:
            destination.hardlink_to(self.path(name))
        except OSError:
            shutil.copyfile(self.path(name), destination)

    def delete_folder(self, name: str) -> None:
        while Path(self.path(name)).exists():
            with suppress(FileNotFoundError):  # another process is deleting it too
                shutil.rmtree(self.path(name))
