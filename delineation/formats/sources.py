"""Sort files that arrived together into recordings."""

import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from delineation.core.errors import RecordingError
from delineation.formats import archives, catalogue, wfdb
from delineation.formats.contract import Format
from delineation.formats.limits import Limits, require_limits
from delineation.formats.pairing import pair_by_checksums
from delineation.formats.wfdb.header import named_files

DEEPEST_NESTING = 3
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|~\$[^/]*$|thumbs\.db$|desktop\.ini$)", re.I)
_COPY = re.compile(r"^copy \d+/")  # where `archives.unpack` puts a path that is taken
_PAPERWORK = re.compile(
    r"(read_?me|licen[cs]e|copying|changelog|records|annotators|reference|manifest"
    r"|(sha\d*|md5|check)sums?)([.-].*)?|.*\.(md5|sha\d*|md|html?|xws|ini|gpx)|export\w*\.xml",
    re.I,
)


@dataclass(frozen=True)
class Source:
    """One recording among the files given to `find_recordings`.

    Attributes
    ----------
    name : str
        A name to show: the file's, or its path within its archive.
    path : Path
        What to give `read`.
    files : tuple of Path
        All the files that it is made of, `path` first.
    """

    name: str
    path: Path
    files: tuple[Path, ...]


def find_recordings(
    paths: Iterable[str | PathLike[str]],
    workspace: str | PathLike[str],
    limits: Limits | None = None,
) -> list[Source]:
    """Sort files that arrived together into recordings.

    Groups headers with their data, unpacks archives, and drops companions such as READMEs and
    annotation files. Never refuses a file: a bad one becomes a source whose `read` says why.
    A WFDB header takes its signal files from its own folder. It takes one from another folder only
    if its checksums prove that the file is its own.

    Parameters
    ----------
    paths : iterable or mapping of str or path-like
        The files. Folders are not searched. A mapping gives each file a name to show.
    workspace : str or path-like
        The folder to unpack archives into, made if needed. Keep it until the sources are read.
    limits : Limits, optional
        How far archives may expand. By default, `Limits.from_environment()`.

    Returns
    -------
    list of Source
        One for each recording, in the order of `paths`. Empty if `paths` is.

    Raises
    ------
    TypeError
        If `paths` is one path instead of several, or an argument is no path.

    Examples
    --------
    >>> import zipfile
    >>> from delineation.formats import find_recordings
    >>> with zipfile.ZipFile("ward.zip", "w") as archive:
    ...     archive.writestr("bed1.hea", "bed1 1 250 2500\\nbed1.dat 16")
    ...     archive.writestr("bed1.dat", bytes(5000))
    ...     archive.writestr("README.txt", "From the night shift.")
    >>> [source] = find_recordings(["ward.zip"], workspace="unpacked")
    >>> source.name, [file.name for file in source.files]
    ('bed1.hea', ['bed1.hea', 'bed1.dat'])
    """
    if not isinstance(workspace, str | PathLike):
        raise TypeError(
            f"workspace is {type(workspace).__name__}. Give the path of a folder to unpack into."
        )
    limits = require_limits(limits)
    files = {path: path.name for path in _require_paths(paths)}
    if isinstance(paths, Mapping):
        files = {Path(path): str(name) for path, name in paths.items()}
    packed = sum(path.stat().st_size for path in files if path.is_file())
    allowance = archives.Allowance(limits, packed)
    names: dict[Path, str] = {}
    for path, name in files.items():
        names |= _expand(path, name, Path(workspace), allowance, depth=0)
    return _group(pair_by_checksums(names, Path(workspace)))


def _require_paths(paths: object) -> list[Path]:
    if isinstance(paths, Iterable) and not isinstance(paths, str):
        listed = list(paths)
        if all(isinstance(path, str | PathLike) for path in listed):
            return [Path(path) for path in listed]
    raise TypeError("paths must be a list of paths. For one file, give [path].")


def _expand(
    path: Path, name: str, workspace: Path, allowance: archives.Allowance, depth: int
) -> dict[Path, str]:
    """The file itself, or what it holds if it is an archive, each with a name to show."""
    if not path.is_file() or not catalogue.holds_files(path):
        return {path: name}
    workspace.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="unpacked-", dir=workspace))
    used = allowance.used_bytes, allowance.used_files
    try:
        allowance.limits.check_file(path.stat().st_size)
        if depth == DEEPEST_NESTING:
            raise RecordingError("Archives are nested too deeply. Upload the inner one by itself.")
        members = archives.unpack(path, folder, allowance)
        shown = {member: member.relative_to(folder).as_posix() for member in members}
        shown = {member: label for member, label in shown.items() if not _LITTER.search(label)}
        if not shown:
            raise RecordingError("The archive is empty. Pack the recording's files into it.")
    except RecordingError as error:
        shutil.rmtree(folder)
        folder.mkdir()
        if depth == 0:  # one oversized archive does not use up the allowance of the next
            allowance.used_bytes, allowance.used_files = used
        catalogue.write_refusal(folder / "refused", str(error))
        return {folder / "refused": name}
    found: dict[Path, str] = {}
    repeats = Counter(_COPY.sub("", label) for label in shown.values())
    for member, label in shown.items():
        if members[member]:
            catalogue.write_refusal(member, members[member])
        is_repeated = repeats[_COPY.sub("", label)] > 1
        place = _set_apart(member, folder) if is_repeated else member
        found |= _expand(place, label, workspace, allowance, depth + 1)
    return found


def _set_apart(member: Path, folder: Path) -> Path:
    """Members of one path get a folder each, so that their order pairs none with another."""
    return member.rename(Path(tempfile.mkdtemp(dir=folder), member.name))


def _group(names: dict[Path, str]) -> list[Source]:
    formats = {path: catalogue.identify(path) if path.is_file() else None for path in names}
    parts = {path: named_files(path) for path in names if formats[path] is wfdb.FORMAT}
    claimed = {part for files in parts.values() for part in files}
    if parts.keys() <= claimed:  # headers that name each other must not all vanish
        claimed -= parts.keys()
    loose = [path for path in names if path not in claimed]
    wanted = [path for path in loose if not _is_paperwork(path, names[path], formats[path])]
    stems = {path.with_suffix("") for path in wanted if _is_recording(path, formats[path])}
    headers = [path for path in wanted if path.suffix.lower() == ".hea"]
    stems |= {path.with_suffix("") for path in headers}
    # A record's annotations may lie in another folder. A signal file there has lost its header.
    records = {path.stem for path in headers}
    stems |= {p.with_suffix("") for p in wanted if p.stem in records and p.suffix.lower() != ".dat"}
    kept = [path for path in wanted if not _is_companion(path, formats[path], stems)]
    if not kept:  # nothing but companions: let one of them say so
        kept = sorted(loose, key=lambda path: bool(_LITTER.search(names[path])))[:1]
    return [Source(names[path], path, (path, *parts.get(path, ()))) for path in kept]


def _is_recording(path: Path, found: Format | None) -> bool:
    return found is not None and (found is not catalogue.TEXT or catalogue.has_numbers(path))


def _is_paperwork(path: Path, name: str, found: Format | None) -> bool:
    if _LITTER.search(name) or path.name in ("DICOMDIR", "RECORDS"):
        return True
    if path.suffix in (".hea-", ".bak"):
        return True
    return bool(_PAPERWORK.fullmatch(path.name)) and not _is_recording(path, found)


def _is_companion(path: Path, found: Format | None, stems: set[Path]) -> bool:
    """An annotation file, printout or note that shares its name with a recording."""
    if path.with_suffix("") not in stems or _is_recording(path, found):
        return False
    return path.suffix.lower() not in catalogue.RECORDING_SUFFIXES
