"""The folder that holds a one-machine portal's database, files and secret key."""

import os
import secrets
import tempfile
from pathlib import Path


def prepare_data_folder() -> Path:
    shared_data = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share")
    folder = Path(os.environ.get("ECGPORTAL_DATA_DIR") or shared_data / "ecgportal")
    folder = folder.expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for name in ("broker", "scratch"):
        (folder / name).mkdir(mode=0o700, exist_ok=True)
    return folder


def kept_secret_key(folder: Path) -> str:
    path = folder / "secret-key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft:
            draft.write(secrets.token_urlsafe(48))
            draft.flush()
            os.fsync(draft.fileno())
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text().strip()  # another process was first
    return path.read_text().strip()
