"""An analysis's stored result: one table of beats, and the report, computed once."""

import gzip
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from delineation import Recording, Result
from delineation.report.document import report_of
from delineation.report.measured import MeasuredSections
from delineation.report.sections import Report
from delineation.report.sentences import is_readers_classification
from delineation.report.upgrade import upgrade_report
from ecgportal.errors import Conflict
from ecgportal.storage import files
from ecgportal.storage.arrays import StoredArray, save_array
from ecgportal.storage.text import storable
from ecgportal.studies.models import Analysis

FORMAT_VERSION = 5  # that of its state and its report
INDEX_STEP = 256  # the index holds every so-manyth R peak
MANY_BEATS = 10_000  # worth writing while the report is built, though a thread connects to S3 anew
PIECE_BEATS = 2048  # rows turn into columns, and back, fastest while they fit the CPU's cache


def store_result(folder: str, recording: Recording, result: Result) -> dict[str, Any]:
    """Write the files, and return the fields of an analysis that has this result."""
    return store_measured(folder, recording, MeasuredSections.of(recording, result))


def store_measured(folder: str, recording: Recording, measured: MeasuredSections) -> dict[str, Any]:
    result, table = measured.result, measured.result.table()
    if len(result.beats) < MANY_BEATS:
        _store_beats(folder, table)
        report = report_of(recording, measured)
    else:
        with ThreadPoolExecutor(1) as writer:
            written = writer.submit(_store_beats, folder, table)
            report = report_of(recording, measured)
            written.result()
    files.save(f"{folder}/state.json", _as_json(result.state()))
    files.save(f"{folder}/report.json.gz", _compressed(report))
    return {
        "result_folder": folder,
        "result_format": FORMAT_VERSION,
        "version": result.version,
        "classification": report["classification"],
        "classified_by_reader": is_readers_classification(report),
        "summary": result.summary(),
        "withheld": result.withheld(),
        "warnings": storable(report["recording"]["warnings"]),
    } | _headline(report)


class StoredResult:
    def __init__(self, analysis: Analysis, folder: str = "") -> None:
        """The analysis's present result, or an earlier one in `folder`."""
        if not analysis.result_folder:
            raise Conflict(analysis.error or "There is no result yet. Wait for status 'done'.")
        if (analysis.result_format or 0) > FORMAT_VERSION:
            raise Conflict("A later version of ECG Portal stored this result. Upgrade to read it.")
        self.folder = folder or analysis.result_folder
        self.is_current = not folder and analysis.result_format == FORMAT_VERSION

    @cached_property
    def beats(self) -> StoredArray:
        """Rows with the columns of `Result.table`."""
        return StoredArray(f"{self.folder}/beats.npy")

    @cached_property
    def state(self) -> dict[str, Any]:
        return orjson.loads(files.read(f"{self.folder}/state.json"))

    def compressed_report(self) -> bytes:
        return self._stored_report() if self.is_current else _compressed(self.report())

    def report(self) -> Report:
        return upgrade_report(orjson.loads(gzip.decompress(self._stored_report())))

    def table(self, start: int = 0, end: int | None = None) -> dict[str, np.ndarray]:
        rows = self.beats.rows(start, len(self.beats) if end is None else end)
        table = {name: np.empty(len(rows), rows.dtype[name]) for name in rows.dtype.names or ()}
        for first in range(0, len(rows), PIECE_BEATS):
            piece = rows[first : first + PIECE_BEATS]
            for name, column in table.items():
                column[first : first + PIECE_BEATS] = piece[name]
        return table

    def result(self, start: int = 0, end: int | None = None) -> Result:
        """All of it, or the beats from number `start` up to `end`."""
        return Result.restore(self.table(start, end), self.state, whole=not start and end is None)

    def first_beat_from(self, sample: float) -> int:
        """The number of the first beat at or after a sample, found with two small reads."""
        start = max(int(np.searchsorted(self._index, sample)) - 1, 0) * INDEX_STEP
        nearby = self.beats.rows(start, start + INDEX_STEP)["r_peak"]
        return start + int(np.searchsorted(nearby, sample))

    def _stored_report(self) -> bytes:
        return files.read(f"{self.folder}/report.json.gz")

    @cached_property
    def _index(self) -> np.ndarray:
        index = StoredArray(f"{self.folder}/index.npy")
        return index.rows(0, len(index))


def _headline(report: Report) -> dict[str, str]:
    first: Mapping[str, Any] = next(iter(report["findings"]), {})
    return {"headline": storable(first.get("title", "")), "severity": first.get("severity", "")}


def _store_beats(folder: str, table: Mapping[str, np.ndarray]) -> None:
    row_type = np.dtype([(name, column.dtype) for name, column in table.items()])
    rows, r_peaks = _as_rows(table, row_type), table["r_peak"]
    save_array(f"{folder}/beats.npy", rows, len(r_peaks), np.empty(0, row_type))
    index = r_peaks[::INDEX_STEP]
    save_array(f"{folder}/index.npy", [index], len(index), index)


def _as_rows(table: Mapping[str, np.ndarray], row_type: np.dtype) -> Iterator[np.ndarray]:
    for start in range(0, len(table["r_peak"]), PIECE_BEATS):
        rows = np.empty(len(table["r_peak"][start : start + PIECE_BEATS]), row_type)
        for name, column in table.items():
            rows[name] = column[start : start + PIECE_BEATS]
        yield rows


def _compressed(report: Report) -> bytes:
    return gzip.compress(_as_json(report), compresslevel=5)


def _as_json(value: Mapping[str, Any]) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
