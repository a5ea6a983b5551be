"""The table of formats, and how a file's format is told from its content."""

import re
from pathlib import Path

from delineation.core.errors import RecordingError
from delineation.formats import (
    aecg,
    apple_watch,
    archives,
    dicom,
    edf,
    fhir,
    ishne,
    json_arrays,
    kardia,
    mat,
    muse,
    npy,
    opensignals,
    scp,
    sensor_json,
    sierra,
    text,
    wfdb,
    xlsx,
)
from delineation.formats.contract import Format, Head

TEXT = text.FORMAT
# The first that recognises a file reads it, so the least particular come last.
FORMATS = (
    dicom.FORMAT,
    scp.FORMAT,
    ishne.FORMAT,
    kardia.FORMAT,
    edf.FORMAT,
    npy.FORMAT,
    xlsx.FORMAT,
    mat.FORMAT,
    aecg.FORMAT,
    muse.FORMAT,
    sierra.FORMAT,
    fhir.FORMAT,
    sensor_json.FORMAT,
    json_arrays.FORMAT,
    opensignals.FORMAT,
    apple_watch.FORMAT,
    wfdb.FORMAT,
    TEXT,
)

# Used only to tell a broken recording from a companion file, never to choose a reader.
RECORDING_SUFFIXES = {
    ".atc",
    ".bdf",
    ".csv",
    ".dcm",
    ".edf",
    ".hea",
    ".mat",
    ".npy",
    ".scp",
    ".xlsx",
}
SUPPORTED = (
    "Upload WFDB, EDF, DICOM, SCP-ECG, aECG, MUSE or Sierra XML, ISHNE, Kardia, FHIR, CSV, text, "
    "xlsx, MAT or NumPy."
)
_REFUSAL_MARK = b"\0ECG Portal refusal\0"
_LOOKALIKES = {
    rb"%PDF": "a PDF, which holds a picture of an ECG at most. Export the signal itself",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": "an image. Export the ECG's signal itself",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Office file. Save it as xlsx or CSV",
    rb"Rar!|7z\xbc\xaf": "a RAR or 7z archive. Pack the files as a zip",
    rb"\x89HDF|MATLAB 7\.3": "an HDF5 or MATLAB 7.3 file. Save it with save -v7, or as CSV",
    rb"\x80[\x02-\x05]": "a Python pickle, which is unsafe to open. Save it with numpy.save",
}


def identify(path: Path) -> Format | None:
    head = Head.of(path)
    if head.data.startswith(b"%PDF"):
        return None
    return next((each for each in FORMATS if each.recognises(head)), None)


def holds_files(path: Path) -> bool:
    """Whether this is an archive, rather than a format that happens to be zipped."""
    return archives.is_archive(Head.of(path)) and identify(path) in (None, TEXT)


def has_numbers(path: Path) -> bool:
    return text.is_mostly_numbers(Head.of(path))


def write_refusal(path: Path, message: str) -> None:
    """Stand in for what could not be unpacked, so that reading it gives the reason."""
    path.write_bytes(_REFUSAL_MARK + message.encode())


def unreadable(path: Path) -> RecordingError:
    """Why a file in no known format cannot be read."""
    head = Head.of(path)
    if head.data.startswith(_REFUSAL_MARK):
        return RecordingError(head.data[len(_REFUSAL_MARK) :][:400].decode(errors="replace"))
    if not head.data or head.text.isspace():
        return RecordingError("The file is empty. Export the recording again.")
    for signature, what in _LOOKALIKES.items():
        if re.match(signature, head.data):
            return RecordingError(f"This is {what}.")
    if path.suffix.lower() in (".dat", ".atr"):
        return RecordingError(
            "This looks like part of a WFDB record, which cannot be read without its header. "
            "Upload the .hea and .dat files together, or in one zip."
        )
    return RecordingError(f"This is not an ECG in a known format, or it is damaged. {SUPPORTED}")
