"""Every call into the wfdb package, which is imported only when one is made.

It opens whatever a header names, and takes parts of a path for a URL or a pattern. So it never
sees a user's header or path: it works in a scratch folder, on names and headers written here.
"""

import re
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np

RECORD = "scratch"


def decode_packed(data: bytes, storage: int, count: int, bits: int) -> np.ndarray:
    """The `count` digital values in a piece of a signal file, in the file's order."""
    with _scratch_record() as record:
        record.with_suffix(".dat").write_bytes(data)
        _write_header(record, storage, signals=1, length=count)
        with _quiet_wfdb() as wfdb:
            read = wfdb.rdrecord(str(record), physical=False, return_res=16 if bits <= 16 else 32)
    return read.d_signal.ravel()


def decode_flac(
    path: Path, storage: int, signals: int, spans: Iterable[tuple[int, int]]
) -> Iterator[list[np.ndarray]]:
    """For each (start, end) in samples, the digital values of every signal of a FLAC file."""
    with _scratch_record() as record:
        try:
            record.with_suffix(".dat").symlink_to(path.absolute())
        except OSError:  # Windows keeps links for privileged users
            shutil.copyfile(path, record.with_suffix(".dat"))
        for start, end in spans:
            _write_header(record, storage, signals, length=end)
            with _quiet_wfdb() as wfdb:
                read = wfdb.rdrecord(
                    str(record), start, end, physical=False, smooth_frames=False, return_res=32
                )
            yield read.e_d_signal


def _write_header(record: Path, storage: int, signals: int, length: int) -> None:
    """The rate is a placeholder: only digital values are read."""
    lines = [f"{RECORD} {signals} 250 {length}\n", *[f"{RECORD}.dat {storage}\n"] * signals]
    record.with_suffix(".hea").write_text("".join(lines), "ascii")


@contextmanager
def _scratch_record() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wfdb-") as folder:
        yield Path(folder, RECORD)


@contextmanager
def _quiet_wfdb() -> Iterator[ModuleType]:
    """The package, without its warnings of deprecation, about which a user can do nothing."""
    with warnings.catch_warnings():
        # The filters are shared by all threads, so this one is kept to wfdb and its caller.
        warnings.filterwarnings("ignore", module=rf"wfdb\b|{re.escape(__name__)}")
        import wfdb

        yield wfdb
