"""The folders that `record` wrote, one a release, and how their files are kept."""

import json
import lzma
import tarfile
from pathlib import Path

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/library.json"))

# Made up, and good only for the recorded portal.
TOKEN = "ecgp_" + "0" * 48
PASSWORD = "only for the recorded portal"


def load(path):
    content = path.read_bytes()
    return json.loads(lzma.decompress(content) if path.suffix == ".xz" else content)


def save(path, value):
    content = (json.dumps(value, indent=1, ensure_ascii=False) + "\n").encode()
    path.write_bytes(lzma.compress(content) if path.suffix == ".xz" else content)


def pack(archive, folder, names):
    with tarfile.open(archive, "w:xz") as tar:
        for name in names:
            tar.add(folder / name, name, filter=_without_owner)


def unpack(archive, folder):
    with tarfile.open(archive) as tar:
        for member in filter(tarfile.TarInfo.isfile, tar):
            path = folder / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(tar.extractfile(member).read())


def _without_owner(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member
