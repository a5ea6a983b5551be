"""The uploaded files, kept byte for byte."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import TypedDict

from django.core.files import File

from ecgportal.storage import files

LONGEST_NAME_BYTES = 240
PIECE_BYTES = 8 << 20


class Original(TypedDict):
    name: str
    size: int
    sha256: str
    stored_as: str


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
        upload.seek(0)
        files.save(original["stored_as"], upload)
        originals.append(original)
    return originals


def fetch_originals(originals: Iterable[Original], scratch: Path) -> list[Path]:
    """Lay the files side by side under their own names; a repeated name starts another folder."""
    seen: Counter[str] = Counter()
    paths = []
    for original in originals:
        path = scratch / str(seen[original["name"]]) / original["name"]
        seen[original["name"]] += 1
        path.parent.mkdir(parents=True, exist_ok=True)
        files.copy_to(original["stored_as"], path)
        paths.append(path)
    return paths


def original_pieces(original: Original) -> Iterator[bytes]:
    for offset in range(0, original["size"], PIECE_BYTES):
        yield files.read(original["stored_as"], offset, PIECE_BYTES)


def plain_name(name: str) -> str:
    """The last part of a path, printable and short enough for any file system."""
    name = PurePosixPath("".join(filter(str.isprintable, name)).replace("\\", "/")).name
    name = name.encode()[-LONGEST_NAME_BYTES:].decode(errors="ignore")
    return name if name.strip(".") else "recording"
