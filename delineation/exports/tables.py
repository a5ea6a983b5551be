"""Beats and summaries as rows, and as CSV that a spreadsheet opens safely."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, TypedDict, cast

import numpy as np

from delineation.core.beats import MARKS
from delineation.measures.hrv.quantities import HRV_QUANTITIES
from delineation.measures.quantities import QUANTITIES
from delineation.pipeline.result import DETAIL_PREFIX, Result, require_result
from delineation.report.plain import numbers
from delineation.report.sections import Number

ROWS_AT_ONCE = 2000
ST_COLUMNS = ("st_j_mv", "st_j60_mv", "st_j80_mv")
# Where the list separator is a semicolon or a tab, a new cell starts after each one.
FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
REPORT_ONLY_HRV = ("lomb_", "ar_", "sample_entropy", "dfa_")
HRV_KEYS = (*(key for key in HRV_QUANTITIES if not key.startswith(REPORT_ONLY_HRV)), "grade_level")


class BeatRow(TypedDict):
    """One beat as a JSON-safe dict. Marks are in samples, and other keys end in their unit."""

    beat: int  # its place in the result, from 0
    time_s: float
    label: str
    rr_ms: Number
    heart_rate_bpm: Number
    p_ms: Number
    pr_ms: Number
    qrs_ms: Number
    qt_ms: Number
    st_segment_ms: Number
    qtc_fridericia_ms: Number
    qtc_bazett_ms: Number
    qtc_framingham_ms: Number
    qtc_hodges_ms: Number
    qtc_rr_ms: Number  # the RR by which QT is corrected
    p_on: Number  # marks are in samples
    p_peak: Number
    p_off: Number
    qrs_on: Number
    q_peak: Number
    r_peak: float
    s_peak: Number
    qrs_off: Number
    t_on: Number
    t_peak: Number
    t_off: Number
    p_amplitude_mv: Number
    prematurity: Number
    confidence: Number
    typical: bool  # whether it counts in medians and trends
    in_af: bool
    group: int
    reviewed: bool
    paced: bool
    st_j_mv: dict[str, Number]  # by lead
    st_j60_mv: dict[str, Number]
    st_j80_mv: dict[str, Number]
    details: dict[str, bool | float | str | None]  # the method's own


def beat_rows(result: Result, beats: slice | np.ndarray = slice(None)) -> list[BeatRow]:
    """Give beats as rows.

    Parameters
    ----------
    result : Result
    beats : slice or array of int
        Which beats, by their place in the result.

    Returns
    -------
    list of BeatRow
        JSON-safe. Marks are in samples, other keys end in their unit, and NaN becomes None.
    """
    require_result(result)
    columns = _beat_columns(result, beats)
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    details = _detail_columns(result, beats)
    nested = {name: _st_columns(result, name, beats) for name in ST_COLUMNS}
    for name, inner in (nested | {"details": details}).items():
        for index, row in enumerate(rows):
            row[name] = {key: values[index] for key, values in inner.items()}
    return cast(list[BeatRow], rows)


def beats_csv(result: Result) -> Iterator[str]:
    """Write every beat as a line of CSV.

    Parameters
    ----------
    result : Result

    Returns
    -------
    iterator of str
        The text in pieces, so that a week of beats is never in memory at once. Marks are in
        samples, other headings end in their unit, and what was not measured is an empty cell.
        RR intervals also get `nn_ms`, which holds those that HRV is computed from.

    Examples
    --------
    >>> from delineation import analyze
    >>> from delineation.synthetic import synthetic_holter
    >>> "".join(beats_csv(analyze(synthetic_holter(10).recording)))[:23]
    'beat,time_s,label,rr_ms'
    """
    require_result(result)
    return _csv_pieces(result)


def _csv_pieces(result: Result) -> Iterator[str]:
    for start in range(0, max(len(result.beats), 1), ROWS_AT_ONCE):
        beats = slice(start, start + ROWS_AT_ONCE)
        columns = _beat_columns(result, beats)
        if not result.has_waveform:  # the corrected series, which is what such a study is for
            selection = result.nn_selection
            columns["nn_ms"] = numbers(
                np.where(selection.normal[beats], selection.rr_ms[beats], np.nan), 1
            )
        if result.start:
            clock = (result.start + timedelta(seconds=time_s) for time_s in columns["time_s"])
            columns["clock_time"] = [time.isoformat(" ", "milliseconds") for time in clock]
        elif result.time_of_day:
            undated = datetime.combine(date.min, result.time_of_day)
            clock = (undated + timedelta(seconds=time_s) for time_s in columns["time_s"])
            columns["clock_time"] = [time.time().isoformat("milliseconds") for time in clock]
        for name in ST_COLUMNS:
            by_lead = _st_columns(result, name, beats)
            columns |= {f"{name}_{lead}": levels for lead, levels in by_lead.items()}
        for name, values in _detail_columns(result, beats).items():
            is_number = result.details[name].dtype.kind in "biuf"
            columns[DETAIL_PREFIX + name] = values if is_number else [*map(safe_cell, values)]
        if start == 0:
            yield as_csv([[safe_cell(name) for name in columns]])
        yield as_csv(zip(*columns.values(), strict=True))


def summaries_csv(
    rows: Iterable[tuple[Sequence[object], Mapping[str, Any] | None]],
    headings: Sequence[str] = ("recording",),
) -> Iterator[str]:
    """Write the summaries of several results as CSV, one a line.

    Parameters
    ----------
    rows : iterable of (cells, summary)
        The cells that name a recording, and its `Result.summary`, or None if it failed.
    headings : sequence of str
        One for each of those cells.

    Yields
    ------
    str
        Each line. Headings end in their unit, and a withheld value is an empty cell.
    """
    yield as_csv([[*map(safe_cell, headings), *QUANTITIES, *(f"hrv_{key}" for key in HRV_KEYS)]])
    for cells, summary in rows:
        summary = summary or {}
        hrv = summary.get("hrv") or {}
        values = [*cells, *map(summary.get, QUANTITIES), *map(hrv.get, HRV_KEYS)]
        yield as_csv([map(safe_cell, values)])


def safe_cell(value: object) -> object:
    """Keep a spreadsheet from running a cell as a formula.

    Parameters
    ----------
    value : object

    Returns
    -------
    object
        Text with an apostrophe where a formula would start. Anything else as it is.
    """
    return FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value


def _beat_columns(result: Result, beats: slice | np.ndarray) -> dict[str, list[Any]]:
    indices = np.arange(*beats.indices(len(result.beats))) if isinstance(beats, slice) else beats
    apc = result.apc
    unknown = np.full(len(indices), np.nan)
    return {
        "beat": indices.tolist(),
        "time_s": numbers(result.time_s[beats], 4),
        "label": result.labels[beats].tolist(),
        **{name: numbers(values[beats], 1) for name, values in result.intervals.items()},
        **{name: numbers(getattr(result.beats, name)[beats], 2) for name in MARKS},
        "p_amplitude_mv": numbers(apc.p_amplitude[beats] if result.calibrated else unknown, 4),
        "prematurity": numbers(apc.prematurity[beats], 3),
        "confidence": numbers(
            unknown if result.confidence is None else result.confidence[beats], 3
        ),
        "typical": result.typical[beats].tolist(),
        "in_af": result.in_af[beats].tolist(),
        "group": result.groups[beats].tolist(),
        "reviewed": result.reviewed[beats].tolist(),
        "paced": result.paced[beats].tolist(),
    }


def _st_columns(result: Result, name: str, beats: slice | np.ndarray) -> dict[str, list[Any]]:
    stored = getattr(result, name)  # an earlier release kept no J+80
    levels = np.full_like(result.st_j_mv[beats], np.nan) if stored is None else stored[beats]
    return {lead: numbers(levels[:, index], 3) for index, lead in enumerate(result.leads)}


def _detail_columns(result: Result, beats: slice | np.ndarray) -> dict[str, list[Any]]:
    return {
        name: numbers(values[beats], 6) if values.dtype.kind == "f" else values[beats].tolist()
        for name, values in result.details.items()
    }


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
