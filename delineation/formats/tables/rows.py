"""The rows of a text table, a block at a time.

A block goes to pandas' C parser. One that it stumbles on (a stray word, a repeated header, digit
grouping) is parsed again cell by cell, as are small files, which so need no pandas.
"""

import codecs
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from delineation.errors import RecordingError
from delineation.formats.contract import Request
from delineation.formats.tables import cells
from delineation.formats.tables.layout import SPACES, Layout, is_comment, split

TEXT_BLOCK_BYTES = 2 << 20
SMALL_BLOCK_BYTES = 1 << 18
MOST_BLANK_ROWS = 3  # a longer run of rows that hold only separators is a gap in the signal
CLOCK, WORDS = "clock", "words"


def utf8_blocks(path: Path, encoding: str) -> Iterator[bytes]:
    """Whole lines, as UTF-8 with "\\n" or "\\r\\n" at their ends."""
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    pending: list[bytes] = []
    with path.open("rb") as file:
        while data := file.read(TEXT_BLOCK_BYTES):
            if encoding != "utf-8":
                data = decoder.decode(data).encode()
            if b"\n" not in data[:-1] and b"\r" in data[:-1]:
                data = data.replace(b"\r", b"\n")
            cut = data.rfind(b"\n") + 1
            if cut:
                yield b"".join([*pending, memoryview(data)[:cut]])
                pending = []
            pending.append(data[cut:])
    if rest := b"".join(pending).rstrip(b"\0\x1a"):
        yield rest


def lines_of(block: bytes) -> list[str]:
    return [line.strip("\r\ufeff") for line in block.decode(errors="replace").split("\n")]


def count_lines(path: Path, encoding: str) -> int:
    blocks = (np.frombuffer(block, np.uint8) for block in utf8_blocks(path, encoding))
    return 1 + sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)


@dataclass
class RowReader:
    """`kinds` says how each column is written: with "." or "," for decimals, CLOCK or WORDS."""

    request: Request
    encoding: str
    layout: Layout
    kinds: list[str]
    headings: frozenset[str]

    def blocks(self, places: list[int]) -> Iterator[list[np.ndarray]]:
        skip, bad, total = self.layout.first_row, 0, 0
        blocks = utf8_blocks(self.request.path, self.encoding)
        block = next(blocks, None)
        while block is not None:
            following = next(blocks, None)
            if skip:
                *skipped, block = block.split(b"\n", skip)
                skip -= len(skipped)
            columns = self._quickly(block, places) if len(block) > SMALL_BLOCK_BYTES else None
            if columns is None:
                rows = self.split_rows(lines_of(block))
                if following is None:
                    self._drop_footer(rows, places)
                columns = self.convert(rows, places)
                bad += self._count_bad(rows, places, columns)
            total += len(columns[0])
            yield columns
            block = following
        self._report(bad, total)

    def split_rows(self, lines: list[str]) -> list[list[str]]:
        """The rows of data, without comments, repeated headings and blank lines."""
        rows: list[list[str]] = []
        blanks = 0
        separator = self.layout.separator
        for line in lines:
            if not line.strip(' \t,;|"\0'):
                blanks += separator in line.strip(" ") or '""' in line
            elif not is_comment(line) and line not in self.headings:
                rows += [[]] * blanks if blanks > MOST_BLANK_ROWS else []
                rows.append(split(line, separator))
                blanks = 0
        return rows + ([[]] * blanks if blanks > MOST_BLANK_ROWS else [])

    def convert(self, rows: list[list[str]], places: list[int]) -> list[np.ndarray]:
        columns = []
        for place in places:
            column = [row[place] if place < len(row) else "" for row in rows]
            if self.kinds[place] == CLOCK:
                columns.append(cells.to_seconds(column))
            elif self.kinds[place] == WORDS:
                columns.append(np.array(column, object))
            else:
                columns.append(cells.to_numbers(column, self.kinds[place]))
        return columns

    def _quickly(self, block: bytes, places: list[int]) -> list[np.ndarray] | None:
        import pandas as pd

        kinds = {place: self.kinds[place] for place in places}
        marks = set(kinds.values()) - {CLOCK, WORDS}
        if len(marks) != 1 or b"#" in block or b"\0" in block:
            return None
        types = {CLOCK: f"S{cells.LONGEST_CLOCK}", WORDS: object}
        try:
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=r"\s+" if self.layout.separator == SPACES else self.layout.separator,
                decimal=marks.pop(),
                header=None,
                usecols=places,
                dtype={place: types.get(kind, np.float64) for place, kind in kinds.items()},
                na_filter=False,
                low_memory=False,
            )
        except ValueError:
            return None
        columns = {place: frame[place].to_numpy() for place in places}
        return [
            cells.to_seconds(columns[at]) if kinds[at] == CLOCK else columns[at] for at in places
        ]

    def _drop_footer(self, rows: list[list[str]], places: list[int]) -> None:
        """Closing remarks, totals, and a last row that was cut short."""
        numeric = [place for place in places if self.kinds[place] in ".,"]
        while rows and (
            len(rows[-1]) <= max(numeric, default=0)
            or any(_is_word(rows[-1][place]) for place in numeric)
            or (self.kinds[0] in ".," and _is_word(rows[-1][0]))
        ):
            if rows.pop():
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
    return not cells.is_number(cell) and not cells.is_missing(cell)
