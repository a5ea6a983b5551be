"""An analysis's stored result: one table of beats, and the report, computed once."""

import gzip
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from delineation import Recording, Result
from delineation.core.beats import MARKS
from delineation.report.document import report_of
from delineation.report.measured import MeasuredSections
from delineation.report.sections import Report
from delineation.report.sentences import is_readers_classification
from delineation.report.upgrade import upgrade_report
from ecgportal.errors import Conflict
from ecgportal.storage import files
from ecgportal.storage.tables import PackedTable, PlainTable, open_table, save_table
from ecgportal.storage.text import storable
from ecgportal.studies.models import Analysis

FORMAT_VERSION = 6  # earlier ones have their beats uncompressed
REPORT_SINCE = 5  # from this format on, a stored report needs no upgrade
KEYS = ("r_peak", "label", "group")  # beats are looked up by these
MANY_BEATS = 10_000  # worth writing while the report is built, though a thread connects to S3 anew


def store_result(folder: str, recording: Recording, result: Result) -> dict[str, Any]:
    """Write the files, and return the fields of an analysis that has this result."""
    return store_measured(folder, recording, MeasuredSections.of(recording, result))


def store_measured(folder: str, recording: Recording, measured: MeasuredSections) -> dict[str, Any]:
    result, table = measured.result, _without_intervals(measured.result)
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
        self.is_current = not folder and (analysis.result_format or 0) >= REPORT_SINCE

    @cached_property
    def beats(self) -> PackedTable | PlainTable:
        """The columns that `Result.restore` takes."""
        try:
            return open_table(f"{self.folder}/beats")
        except FileNotFoundError:  # the format is recorded for the present result alone
            return PlainTable(f"{self.folder}/beats.npy", f"{self.folder}/index.npy", KEYS)

    @cached_property
    def state(self) -> dict[str, Any]:
        return orjson.loads(files.read(f"{self.folder}/state.json"))

    def compressed_report(self) -> bytes:
        return self._stored_report() if self.is_current else _compressed(self.report())

    def report(self) -> Report:
        return upgrade_report(orjson.loads(gzip.decompress(self._stored_report())))

    def result(self, start: int = 0, end: int | None = None) -> Result:
        """All of it, or the beats from number `start` up to `end`."""
        table = self.beats.rows(start, len(self.beats) if end is None else end)
        return Result.restore(table, self.state, whole=not start and end is None)

    def result_of(self, numbers: np.ndarray) -> Result:
        """The beats with these rising numbers alone."""
        return Result.restore(self.beats.take(numbers), self.state, whole=False)

    def first_beat_from(self, sample: float) -> int:
        """The number of the first beat at or after a sample, found with two small reads."""
        step = self.beats.block_rows
        start = max(int(np.searchsorted(self.beats.firsts, sample)) - 1, 0) * step
        nearby = self.beats.rows(start, start + step, keys_only=True)["r_peak"]
        return start + int(np.searchsorted(nearby, sample))

    def r_peak(self, beat: int) -> float:
        return float(self.beats.rows(beat, beat + 1, keys_only=True)["r_peak"][0])

    def _stored_report(self) -> bytes:
        return files.read(f"{self.folder}/report.json.gz")


def _headline(report: Report) -> dict[str, str]:
    first: Mapping[str, Any] = next(iter(report["findings"]), {})
    return {"headline": storable(first.get("title", "")), "severity": first.get("severity", "")}


def _without_intervals(result: Result) -> dict[str, np.ndarray]:
    """Its table, less what follows from the marks. The RR of a QTc also needs earlier beats."""
    derived = result.intervals.keys() - {"qtc_rr_ms"}
    return {name: column for name, column in result.table().items() if name not in derived}


def _store_beats(folder: str, table: Mapping[str, np.ndarray]) -> None:
    marks = [name for name in (*MARKS, "auto_r_peak") if name in table and name not in KEYS]
    save_table(f"{folder}/beats", table, KEYS, near=marks)


def _compressed(report: Report) -> bytes:
    return gzip.compress(_as_json(report), compresslevel=5)


def _as_json(value: Mapping[str, Any]) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)
