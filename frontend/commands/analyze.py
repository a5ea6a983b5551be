"""`ecgportal analyze`: one recording gives a report, several give one table."""

import json
import sys
import tempfile
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import delineation
from delineation import Recording, RecordingError, Result, SettingsError
from delineation.core.errors import NeedsInput
from delineation.exports import beats_csv, matrix_csv, summaries_csv, wfdb_annotations
from delineation.formats import CONTENTS, UNITS, Source, find_recordings
from delineation.methods import find_method
from delineation.pipeline.no_beats import why_no_beats
from delineation.pipeline.second_opinion import CHECK_MARKS, disputes
from frontend.commands.text_report import as_text

FLAGS = {"sampling_rate": "--rate", "unit": "--unit", "columns": "--column", "content": "--content"}
FOR_ONE_RECORDING = ("report", "pdf", "beats", "matrix", "annotations")
NO_FONT = "The PDF gives these letters as their numbers. Install a font that has them."


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse_args(arguments)
    if options.cores < 1:
        return _fail("--cores must be 1 or more.")
    try:
        options.settings = find_method(options.method).check_settings(dict(options.set))
        with tempfile.TemporaryDirectory() as workspace:
            sources = find_recordings(list(_files_in(options.paths)), Path(workspace))
            if len(sources) > 1 or options.table or any(map(Path.is_dir, options.paths)):
                return _analyze_all(sources, options)
            return _analyze_one(sources[0], options)
    except (RecordingError, SettingsError) as error:
        return _fail(_explain(error))
    except BrokenPipeError:  # as behind `| head`
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}. Check the path.")


def _parser() -> ArgumentParser:
    parser = ArgumentParser("ecgportal analyze", description="Measure ECG files without a server.")
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="FILE", help="files, archives or folders")
    add("--method", default="auto", choices=delineation.METHOD_NAMES)
    add(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="a setting of the method",
    )
    add("--lead", help="the lead to mark; by default the method chooses")
    add("--rate", type=float, metavar="HZ", help="for a file that does not say")
    add("--unit", help=f"one of {', '.join(UNITS)}, for a file that does not say")
    add("--column", action="append", help="a column that holds the ECG; repeatable")
    add("--content", choices=CONTENTS, help="what bare numbers are, if the file does not say")
    add("--cores", type=int, default=1, metavar="N", help="how many a long recording may use")
    add("--json", action="store_true", help="print the summary as JSON")
    add("--report", type=Path, metavar="OUT.html", help="write a report that opens offline")
    add("--pdf", type=Path, metavar="OUT.pdf", help="write a report to print")
    add("--beats", type=Path, metavar="OUT.csv", help="write every beat")
    add("--matrix", type=Path, metavar="OUT.csv", help="write each standard lead's measurements")
    add("--annotations", type=Path, metavar="OUT.atr", help="write WFDB annotations")
    add(
        "--table", type=Path, metavar="OUT.csv", help="write the table here, instead of printing it"
    )
    return parser


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError("write it as NAME=VALUE")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value


def _files_in(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        path.stat()  # a missing file is the caller's slip, not a bad recording
        if not path.is_dir():
            yield path
        elif inside := sorted(filter(Path.is_file, path.rglob("*"))):
            yield from inside
        else:
            raise RecordingError(f"The folder {path} is empty. Name one that holds recordings.")


def _analyze(source: Source, options: Namespace) -> tuple[Recording, Result]:
    recording = delineation.read(
        source.path, options.rate, options.unit, options.column, content=options.content
    )
    result = delineation.analyze(
        recording, options.method, options.lead, options.settings, cores=options.cores
    )
    if why := why_no_beats(result):
        raise RecordingError(why)
    return recording, result


def _analyze_one(source: Source, options: Namespace) -> int:
    recording, result = _analyze(source, options)
    for warning in _warnings(recording, result):
        print(f"Warning: {warning}", file=sys.stderr)
    if options.report:
        from frontend.offline import render  # loads Plotly and the templates

        options.report.write_text(render(recording, result, source.name), "utf-8")
    if options.pdf:
        from frontend.pdf import Document, render_pdf, unprintable

        document = Document.of(recording, result, source.name)
        options.pdf.write_bytes(render_pdf(document))
        for field in unprintable(document):
            print(f"Warning: {NO_FONT} {field['message']}", file=sys.stderr)
    if options.beats:
        _write(options.beats, beats_csv(result))
    if options.annotations:
        options.annotations.write_bytes(wfdb_annotations(result))
    report = cache(lambda: delineation.build_report(recording, result))
    if options.matrix:
        _write(options.matrix, matrix_csv(report()))
    if options.json:
        print(json.dumps(result.summary(), indent=2))
    else:
        print(as_text(source.name, report()))
    return 0


def _analyze_all(sources: Sequence[Source], options: Namespace) -> int:
    """A bad file gets a row with its error, and the rest go on."""
    from tqdm import tqdm

    if asked := [f"--{name}" for name in FOR_ONE_RECORDING if getattr(options, name)]:
        return _fail(f"{asked[0]} is for one recording. Name one file, or leave it out.")
    rows: list[dict[str, Any]] = []
    for source in tqdm(sources, unit="recording"):
        name = _shown_name(source, options.paths)
        row: dict[str, Any] = {"recording": name, "error": None, "warnings": [], "summary": None}
        try:
            recording, result = _analyze(source, options)
            rows.append(
                row | {"warnings": _warnings(recording, result), "summary": result.summary()}
            )
        except (RecordingError, SettingsError) as error:
            rows.append(row | {"error": _explain(error)})
    cells = (((r["recording"], r["error"], " ".join(r["warnings"])), r["summary"]) for r in rows)
    table = summaries_csv(cells, ("recording", "error", "warnings"))
    if options.table:
        _write(options.table, table)
    if options.json:
        print(json.dumps(rows, indent=2))
    elif not options.table:
        sys.stdout.writelines(table)
    if failed := sum(row["error"] is not None for row in rows):
        print(f"{failed} of {len(rows)} failed; the table says why.", file=sys.stderr)
    return int(failed == len(rows))


def _shown_name(source: Source, given: Sequence[Path]) -> str:
    """With its subfolders, since two of them may hold files of one name."""
    if len(given) == 1 and given[0] in source.path.parents:
        return str(source.path.relative_to(given[0]))
    unpacked = not any(map(source.path.is_relative_to, given))
    return source.name if unpacked else str(source.path)


def _warnings(recording: Recording, result: Result) -> list[str]:
    disputed = (f"{text} {CHECK_MARKS}" for _, text in disputes(result))
    return list(dict.fromkeys([*result.warnings, *disputed, *recording.warnings]))


def _explain(error: Exception) -> str:
    if not isinstance(error, NeedsInput):
        return str(error)
    advice = f"{error} Use {' and '.join(FLAGS[need] for need in error.needs)}."
    if "content" in error.needs:
        advice += f" Its choices are: {', '.join(CONTENTS)}."
    columns = ", ".join(error.preview.columns)
    return f"{advice} The columns are: {columns}." if "columns" in error.needs else advice


def _write(path: Path, pieces: Iterator[str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


def _fail(message: str) -> int:
    print(f"ecgportal analyze: {message}", file=sys.stderr)
    return 1
