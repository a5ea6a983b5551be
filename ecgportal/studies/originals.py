"""The uploaded files, kept byte for byte."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NotRequired, TypedDict

from django.core.files import File
from django.core.files.uploadedfile import TemporaryUploadedFile

from ecgportal.storage import files
from ecgportal.storage.room import require_room

LONGEST_NAME_BYTES = 240
PIECE_BYTES = 8 << 20


class Original(TypedDict):
    name: str
    size: int
    sha256: str
    stored_as: str
    folder: NotRequired[str]  # on the sender's machine, if it said


class SentFile(TemporaryUploadedFile):
    """A file of a request. It keeps the folder in its name, which Django drops."""

    def __init__(self, path: str) -> None:
        super().__init__("file", "application/octet-stream", 0, None)
        self.name = plain_name(path)
        self.folder = "/".join(_parts_of(path)[:-1])
        files.mark_in_use(self.fileno())

    def write(self, piece: bytes) -> int:  # type: ignore[override]
        require_room(self.temporary_file_path(), len(piece))  # other uploads may take it meanwhile
        return super().write(piece)


def store_originals(folder: str, uploads: Iterable[File]) -> list[Original]:
    originals = []
    for number, upload in enumerate(uploads):
        digest = hashlib.sha256()
        for chunk in upload.chunks():
            digest.update(chunk)
        original = Original(
            name=plain_name(upload.name or ""),
            size=upload.size,
            sha256=digest.hexdigest(),
            stored_as=f"{folder}/{number}",
        )
        if isinstance(upload, SentFile) and upload.folder:
            original["folder"] = upload.folder
        upload.seek(0)
        files.save(original["stored_as"], upload)
        originals.append(original)
    return originals


def fetch_originals(originals: Sequence[Original], scratch: Path) -> dict[Path, str]:
    """Lay the files out in folders as they were sent. Returns each path with a name to show.

    Files of one name and folder get a folder each, so that their order pairs none with another.
    """
    places = [(original.get("folder", ""), original["name"]) for original in originals]
    by_place, by_name = Counter(places), Counter(name for _, name in places)
    folders = [folder for folder, _ in places]
    paths = {}
    for number, (folder, name) in enumerate(places):
        is_alone = by_place[folder, name] == 1
        path = scratch / (f"folder-{folders.index(folder)}" if is_alone else str(number)) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        files.copy_to(originals[number]["stored_as"], path)
        paths[path] = f"{folder}/{name}" if folder and by_name[name] > 1 else name
    return paths


def original_pieces(original: Original) -> Iterator[bytes]:
    for offset in range(0, original["size"], PIECE_BYTES):
        yield files.read(original["stored_as"], offset, PIECE_BYTES)


def plain_name(name: str) -> str:
    """The last part of a path, printable and short enough for any file system."""
    name = "".join(_parts_of(name)[-1:])
    name = name.encode()[-LONGEST_NAME_BYTES:].decode(errors="ignore")
    return name if name.strip(".") else "recording"


def _parts_of(path: str) -> tuple[str, ...]:
    return PurePosixPath(
        "".join(filter(str.isprintable, path)).replace("\\", "/").lstrip("/")
    ).parts
