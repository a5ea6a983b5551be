"""The rows of a text table, a block at a time.

A block goes to pandas' C parser. One that it stumbles on (a stray word, a repeated header, digit
grouping) is parsed again cell by cell, as are small files, which so need no pandas.
"""

import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from delineation.core.errors import RecordingError
from delineation.formats.contract import Request
from delineation.formats.tables import cells
from delineation.formats.tables.layout import SPACES, Layout, is_comment, is_cut, is_value, split
from delineation.formats.tables.lines import lines_of

SMALL_BLOCK_BYTES = 1 << 18
FOOTER_LINES = 20
LAST_LINES = 600
# A longer run of rows that hold only separators, or of empty lines, is a gap in the signal.
MAX_BLANK_ROWS, MAX_EMPTY_LINES = 3, 20
CLOCK, WORDS = "clock", "words"
_BLANK_ROW = re.compile(rb'\n[,;\t|" ]+\r?\n')


class _RawBytes:
    """A file that pandas does not know to be binary, and so does not decode and encode again."""

    def __init__(self, *parts: bytes) -> None:
        self.parts = [io.BytesIO(part) for part in parts]

    def __iter__(self) -> Iterator[bytes]:
        return itertools.chain(*self.parts)

    def read(self, size: int = -1) -> bytes:
        return next(filter(None, (part.read(size) for part in self.parts)), b"")


def _has_empty_run(block: bytes) -> bool:
    words = np.frombuffer(block, np.uint64, len(block) // 8)
    runs = (b"\r\n" * 4, b"\n\r" * 4) if b"\r" in block[:4096] else (b"\n" * 8,)
    return any((words == np.frombuffer(run, np.uint64)).any() for run in runs)


@dataclass
class RowReader:
    """`kinds` says how each column is written: CLOCK, WORDS, or by its decimal mark.

    A column that has shown only whole numbers so far has "".
    """

    request: Request
    text: Callable[[], Iterator[bytes]]  # gives the whole table, in blocks of whole lines
    layout: Layout
    kinds: list[str]
    headings: frozenset[str]

    def blocks(self, places: list[int]) -> Iterator[list[np.ndarray]]:
        bad = total = 0
        for block, is_last in self._data_blocks():
            # Up to a megabyte, such as a resting ECG, is parsed sooner than pandas is loaded.
            is_large = len(block) > SMALL_BLOCK_BYTES * (1 if total else 4) and not is_last
            columns = self._quickly(block, places) if is_large else None
            if columns is None:
                rows = self.split_rows(lines_of(block))
                if is_last:
                    self._drop_footer(rows, places)
                columns = self.convert(rows, places)
                bad += self._count_bad(rows, places, columns)
            total += len(columns[0])
            yield columns
        self._report(bad, total)

    def text_rows(self) -> Iterator[list[list[str]]]:
        return (self.split_rows(lines_of(block)) for block, _ in self._data_blocks())

    def _data_blocks(self) -> Iterator[tuple[bytes, bool]]:
        """The text below the headings. The last lines, which may be a footer, come apart."""
        skip = self.layout.first_row
        blocks = self.text()
        block = next(blocks, b"")
        for following in itertools.chain(blocks, [None]):
            if skip:
                *skipped, block = block.split(b"\n", skip)
                skip -= len(skipped)
            if following is None:
                break
            if len(following) < SMALL_BLOCK_BYTES:
                block += following
            else:
                yield block, False
                block = following
        if len(block) > SMALL_BLOCK_BYTES:
            cut = len(block.rstrip().rsplit(b"\n", LAST_LINES)[0])
            yield block[:cut], False
            block = block[cut:]
        yield block, True

    def split_rows(self, lines: list[str]) -> list[list[str]]:
        """The rows of data, without comments, repeated headings and blank lines."""
        rows: list[list[str]] = []
        blank_rows = empty_lines = 0
        for line in lines:
            if not line.strip(" \0[]"):
                empty_lines += 1
            elif not line.strip(' \t,;|"') and line != '""':
                blank_rows += 1
            elif not is_comment(line) and line not in self.headings:
                if blank_rows or empty_lines:
                    rows += self._gap(blank_rows, empty_lines)
                    blank_rows = empty_lines = 0
                rows.append(split(line, self.layout.separator))
        return rows + (self._gap(blank_rows, 0) if blank_rows > MAX_BLANK_ROWS else [])

    def _gap(self, blank_rows: int, empty_lines: int) -> list[list[str]]:
        if blank_rows > MAX_BLANK_ROWS or empty_lines > MAX_EMPTY_LINES:
            return [[]] * max(blank_rows, empty_lines)
        if blank_rows:
            self.request.warn("Rows with no values were taken as blank lines, not as gaps.")
        return []

    def convert(self, rows: list[list[str]], places: list[int]) -> list[np.ndarray]:
        columns = []
        for place in places:
            column = [row[place] if place < len(row) else "" for row in rows]
            if self.kinds[place] == CLOCK:
                columns.append(cells.to_seconds(column))
            elif self.kinds[place] == WORDS:
                columns.append(np.array(column, object))
            else:
                self.kinds[place] = self.kinds[place] or cells.decimal_mark(column)
                columns.append(cells.to_numbers(column, self.kinds[place]))
        return columns

    def _quickly(self, block: bytes, places: list[int]) -> list[np.ndarray] | None:
        """The columns by way of pandas, or None if the block needs a closer look."""
        marks = {self.kinds[place] for place in places} - {CLOCK, WORDS, ""}
        if len(marks) > 1 or b"#" in block or b"\0" in block or _has_empty_run(block):
            return None
        mark = next(iter(marks), ".")
        columns = self._parse(block, places, mark, with_missing=False)
        if columns is None and not _BLANK_ROW.search(block):
            columns = self._parse(block, places, mark, with_missing=True)
        for place, column in zip(places, columns or (), strict=False):
            if not self.kinds[place] and (np.abs(column - np.rint(column)) > 0).any():
                return None
        return columns

    def _parse(
        self, block: bytes, places: list[int], mark: str, *, with_missing: bool
    ) -> list[np.ndarray] | None:
        import pandas as pd

        separator = self.layout.separator
        # A full heading lets rows be ragged.
        heading = separator.join(map(str, range(len(self.kinds)))).encode() + b"\n"
        types = {CLOCK: f"S{cells.LONGEST_CLOCK}", WORDS: object}
        numeric = [place for place in places if self.kinds[place] not in types]
        try:
            frame = pd.read_csv(
                _RawBytes(heading, block),
                sep=r"\s+" if separator == SPACES else separator,
                decimal=mark,
                index_col=False,
                usecols=places,
                dtype={str(at): types.get(self.kinds[at], np.float64) for at in places},
                na_filter=with_missing,
                keep_default_na=False,
                na_values={str(at): ["", "nan", "NaN", "NA", "n/a", "null"] for at in numeric},
                low_memory=False,
            )
        except ValueError:
            return None
        columns = ((self.kinds[at], frame[str(at)].to_numpy()) for at in places)
        return [cells.to_seconds(each) if kind == CLOCK else each for kind, each in columns]

    def _drop_footer(self, rows: list[list[str]], places: list[int]) -> None:
        """Blank rows, closing remarks, totals, and a last row that was cut short."""
        # The first column is where "Total" stands, unless it is a column of labels anyway.
        watched = [*places, 0] if rows and rows[0] and not _is_word(rows[0][0]) else places
        watched = [place for place in watched if self.kinds[place] != WORDS]
        if not watched:
            return
        while rows and not rows[-1]:
            rows.pop()
        for _ in range(min(FOOTER_LINES, len(rows) - 1)):
            row = rows[-1]
            cut_short = len(row) <= max(watched) < len(rows[-2]) or is_cut(rows[::-1], -1)
            if (
                row
                and not cut_short
                and not any(_is_word(row[at]) for at in watched if at < len(row))
            ):
                break
            rows.pop()
            self.request.warn("Lines at the end that are no complete rows were left out.")

    def _count_bad(
        self, rows: list[list[str]], places: list[int], columns: list[np.ndarray]
    ) -> int:
        bad = set()
        for place, column in zip(places, columns, strict=True):
            for at in np.flatnonzero(np.isnan(column)) if self.kinds[place] in ".," else ():
                if place < len(rows[at]) and _is_word(rows[at][place]):
                    bad.add(at)
        return len(bad)

    def _report(self, bad: int, total: int) -> None:
        if bad > total / 2:
            raise RecordingError(
                "Most rows hold something other than numbers in the ECG's columns. "
                "Export the waveform again, with nothing but one sample in each row."
            )
        if bad:
            count = "1 row holds" if bad == 1 else f"{bad:,} rows hold"
            self.request.warn(f"{count} text in place of a number, which was read as missing.")


def _is_word(cell: str) -> bool:
    return not is_value(cell) and not cells.is_missing(cell)
