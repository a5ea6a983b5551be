"""Open a file, hand it to its format's reader, and finish what that returns."""

import csv
import struct
import tempfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from delineation.core.errors import RecordingError
from delineation.core.recording import Recording
from delineation.formats import catalogue, wfdb
from delineation.formats.channels import listing
from delineation.formats.contract import Request, damaged
from delineation.formats.finishing import finish
from delineation.formats.limits import Limits
from delineation.formats.metadata import number
from delineation.formats.sources import find_recordings
from delineation.formats.units import require_unit
from delineation.formats.wfdb.header import named_files

# How a reader trips over bytes or fields that are not what the format says they are.
PARSING_ERRORS = (
    ValueError,
    LookupError,
    ArithmeticError,
    TypeError,
    AttributeError,
    RecursionError,
    EOFError,
    struct.error,
    zlib.error,
    csv.Error,
)


def read(
    path: str | PathLike[str],
    sampling_rate: float | None = None,
    unit: str | None = None,
    columns: Sequence[str] | None = None,
    limits: Limits | None = None,
) -> Recording:
    """Read one recording, telling its format from its content.

    `sampling_rate` (Hz), `unit` (one of `UNITS`) and `columns` (names from a preview) supply what
    the file leaves out. Raises `NeedsInput` if one of them is needed, and `RecordingError` for a
    file that cannot be used. All that was assumed or repaired is in `Recording.warnings`.
    """
    limits = limits or Limits.from_environment()
    request = Request(
        _locate(Path(path)),
        limits,
        None if sampling_rate is None else _require_rate(sampling_rate, limits),
        require_unit(unit) if unit else None,
        (columns,) if isinstance(columns, str) else tuple(map(str, columns or ())),
    )
    try:
        limits.check_file(request.path.stat().st_size)
        return _read_archive(request) if catalogue.holds_files(request.path) else _read(request)
    except PermissionError as error:
        raise RecordingError("The file may not be opened. Check its permissions.") from error


def _require_rate(value: object, limits: Limits) -> float:
    rate = number(value)
    if not rate > 0:
        raise RecordingError(f"The sampling rate is {value!r}. Give a positive number of Hz.")
    limits.check_rate(rate)
    return rate


def _locate(path: Path) -> Path:
    """The file to read. A WFDB record may be named by its data file, or without an extension."""
    if path.is_file():
        for header in (path.with_suffix(".hea"), path.with_suffix(".HEA")):
            if header != path and header.is_file() and path in named_files(header):
                return header
        return path
    if (header := Path(f"{path}.hea")).is_file():
        return header
    what = "is a folder, not a file" if path.is_dir() else "does not exist"
    raise RecordingError(f"{path.name} {what}. Give the path of a recording.")


def _read_archive(request: Request) -> Recording:
    with tempfile.TemporaryDirectory() as workspace:
        sources = find_recordings([request.path], workspace, request.limits)
        if len(sources) > 1:
            raise RecordingError(
                f"The archive holds {len(sources)} recordings: "
                f"{listing([source.name for source in sources])}. "
                "Upload it to get a study for each, or unpack it and read them one by one."
            )
        request.limits.check_file(sources[0].path.stat().st_size)
        return _read(replace(request, path=sources[0].path))


def _read(request: Request) -> Recording:
    found = catalogue.identify(request.path)
    if found is not wfdb.FORMAT and request.path.suffix.lower() == ".hea":
        found = found if catalogue.has_numbers(request.path) else found and wfdb.FORMAT
    if found is None:
        raise catalogue.unreadable(request.path)
    try:
        with np.errstate(all="ignore"):  # a damaged gain overflows; Recording makes that NaN
            return finish(found.read(request), request, found.name)
    except RecordingError:
        raise
    except PARSING_ERRORS as error:
        raise damaged(f"it starts as {found.name} but does not follow that format") from error
