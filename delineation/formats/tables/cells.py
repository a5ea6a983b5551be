"""Numbers and clock times, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from delineation.formats.limits import DAY_S
from delineation.formats.metadata import moment, parse_moment

MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"))
PROBE_CELLS = 200
MAX_CLOCK_LAYOUTS = 64
LONGEST_CLOCK = 48

_PADDING = " \t'\"[]\u00a0\ufeff\0\x1a"
_TIDY = str.maketrans("−–\u066b", "--.", " '’\u00a0\u202f\u2009")
_NUMBER = re.compile(
    r"[-+−–]?(?:(?:\d{1,3}(?:[.,'’ \u00a0\u202f\u2009]\d{3})+|\d+)(?:[.,\u066b]\d*)?|[.,]\d+)"
    r"(?:[eE][-+−]?\d+)?"
)
_GROUPED = re.compile(r"[-+−–]?[1-9]\d{0,2}(?:[.,]\d{3})+")
_CLOCK = re.compile(
    r"[\s'\"\[]*(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T _]+"
    r"|(?P<local>(?:\d\d?|[a-z]{3,9})[-/. ]\w{1,9},?[-/. ]\d{2,4}),? +|(?P<days>\d+) days? )?"
    r"(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d?)(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<sign>[-+])(?P<zone_h>\d\d):?(?P<zone_m>\d\d)?)?"
    r"(?: (?P<after>\d\d?/\d\d?/\d{4}))?[\s'\"\]]*",
    re.I | re.A,
)


def bare(cell: str) -> str:
    """Without padding, quotes, or the equals sign that keeps a spreadsheet from converting it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    cell = cell.removeprefix("=").strip(_PADDING)
    if cell.endswith((")", "-")) and (debit := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell)):
        return f"-{debit[1] or debit[2]}"  # as a spreadsheet's accounting format shows it
    return cell


def is_number(cell: str) -> bool:
    return len(cell) < 64 and bool(_NUMBER.fullmatch(bare(cell)))


def is_clock(cell: str) -> bool:
    return ":" in cell and len(cell) <= LONGEST_CLOCK and bool(_CLOCK.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bare(cell).lower() in MISSING


def decimal_mark(column: Sequence[str]) -> str:
    """Whether a column's decimals follow "." or ","; "" if it has no marks at all."""
    marked = [cell for cell in column if "." in cell or "," in cell]
    marked = [bare(cell) for cell in marked[:: len(marked) // PROBE_CELLS + 1] if is_number(cell)]
    if not marked:
        return ""
    telling = [cell for cell in marked if not _GROUPED.fullmatch(cell)]
    commas = sum(cell.rfind(",") > cell.rfind(".") for cell in telling or marked)
    mark, other = ",." if 2 * commas > len(telling or marked) else ".,"
    if telling:
        return mark
    if any(cell.count(mark) > 1 for cell in marked):
        return other
    # 1,020 may be either. Beside 987 it is a thousand, since that makes the smoother signal.
    return other if _roughness(column, other) < 0.99 * _roughness(column, mark) else mark


def _roughness(column: Sequence[str], mark: str) -> float:
    values = np.array([to_number(cell, mark) for cell in column[:5000]])
    values = values[np.isfinite(values)]
    return float(np.abs(np.diff(values)).sum() / (np.ptp(values) or 1)) if len(values) else 0.0


def to_number(cell: str, mark: str) -> float:
    """The value of a cell whose decimals follow `mark`, or NaN."""
    if not is_number(cell):
        return math.nan
    text = bare(cell)
    other = "," if mark == "." else "."
    if mark in text or _GROUPED.fullmatch(text):
        text = text.replace(other, "")
    try:
        return float(text.translate(_TIDY).replace(",", "."))
    except ValueError:
        return math.nan


def to_numbers(column: Sequence[str], mark: str) -> np.ndarray:
    try:
        if mark != ",":
            return np.array(column, np.float64)
        if not any("." in cell for cell in column):
            return np.array([cell.replace(",", ".") for cell in column], np.float64)
    except ValueError:
        pass
    return np.array([to_number(cell, mark or ".") for cell in column], np.float64)


def to_seconds(column: Sequence[str] | np.ndarray) -> np.ndarray:
    """Clock texts as seconds, NaN for other cells. Only a year-first date is counted in.

    Cells of one layout have their digits in the same places, so they are converted together.
    """
    try:
        texts = np.asarray(column, f"S{LONGEST_CLOCK}")
    except UnicodeEncodeError:
        texts = np.array([str(cell).encode("ascii", "ignore") for cell in column])
    width = max(1, int(np.char.str_len(texts).max(initial=0)))
    codes = texts.astype(f"S{width}").view(np.uint8).reshape(len(texts), width)
    digits = codes - np.uint8(ord("0"))
    layouts = (codes - digits * (digits < 10)).view(f"S{width}").ravel()
    seconds = np.full(len(texts), np.nan)
    waiting = (codes == ord(":")).any(axis=1)
    for _ in range(MAX_CLOCK_LAYOUTS):
        if not waiting.any():
            break
        layout = layouts[waiting.argmax()]
        rows = layouts == layout
        if found := _CLOCK.fullmatch(layout.decode("latin-1")):
            seconds[rows] = _seconds_of(digits if rows.all() else digits[rows], found)
        waiting &= ~rows
    return seconds


def _seconds_of(digits: np.ndarray, layout: re.Match[str]) -> np.ndarray:
    def part(name: str) -> np.ndarray:
        start, end = layout.span(name) if layout[name] else (0, 0)
        return digits[:, start:end] @ 10.0 ** np.arange(end - start)[::-1]

    hours = part("hours")
    if layout["half"]:
        hours = hours % 12 + 12 * (layout["half"].upper() == "PM")
    seconds = (hours * 60 + part("minutes")) * 60 + part("seconds") + part("days") * DAY_S
    seconds += part("fraction") / 10.0 ** len(layout["fraction"] or "")
    if layout["sign"]:
        seconds -= int(layout["sign"] + "60") * (part("zone_h") * 60 + part("zone_m"))
    if layout["year"]:
        months = ((part("year") - 1970) * 12 + part("month") - 1).astype(int).astype("M8[M]")
        seconds += (months.astype("M8[D]").astype(int) + part("day") - 1) * DAY_S
    return seconds


def to_moment(cell: str) -> datetime | None:
    """The date and time in a clock text, unless its day and month cannot be told apart."""
    if not is_clock(cell) or not (found := _CLOCK.fullmatch(cell)) or not found["hours"]:
        return None
    if found["year"] and (exact := parse_moment(bare(cell))):
        return exact
    date = found["local"] or found["after"] or ""
    if found["year"]:
        day = moment(int(found["year"]), int(found["month"]), int(found["day"]))
    elif parts := re.fullmatch(r"(\d+)([-/.])(\d+)[-/.](\d{4})", date):
        first, second, year = int(parts[1]), int(parts[3]), int(parts[4])
        readings = {moment(year, second, first)}
        if parts[2] != "." and not found["after"]:
            readings.add(moment(year, first, second))
        day = next(filter(None, readings)) if len(readings - {None}) == 1 else None
    else:
        return None
    clock = cell[found.start("hours") : max(map(found.end, ("seconds", "fraction", "half")))]
    return day and day + timedelta(seconds=float(to_seconds([clock])[0]))
