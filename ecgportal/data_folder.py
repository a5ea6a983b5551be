"""The folder that holds a one-machine portal's database, files and secret key."""

import os
import secrets
import tempfile
from pathlib import Path


def checkout() -> Path | None:
    """The repository that this code runs from. An installed wheel has none."""
    root = Path(__file__).resolve().parents[1]
    return root if (root / "manage.py").exists() else None


def default_data_folder() -> Path:
    if root := checkout():
        return root / "data"
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "ecgportal"


def prepare_data_folder() -> Path:
    folder = Path(os.environ.get("ECGPORTAL_DATA_DIR") or default_data_folder())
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
