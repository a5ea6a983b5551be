"""A result as a WFDB annotation file."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from delineation.core.episodes import EPISODE_KINDS, LEAD_OFF_POSSIBLE
from delineation.core.spans import inside, spans_of
from delineation.formats.intervals.annotations import NOTE, SKIP, SUBTYPE, SYMBOLS
from delineation.pipeline.result import Result, require_result
from delineation.rhythm.finders import st

COMMENT, RHYTHM, NOISE, ST_CHANGE = '"', "+", "~", "s"
ALL_UNREADABLE = -1
WAVE_SYMBOLS = {
    "p_on": "(",
    "p_peak": "p",
    "p_off": ")",
    "qrs_on": "(",
    "r_peak": None,  # the beat's label
    "qrs_off": ")",
    "t_on": "(",
    "t_peak": "t",
    "t_off": ")",
}
PACED = "/"
BLOCK_ANNOTATIONS = 1 << 16
CODES = np.array([SYMBOLS.find(chr(letter)) for letter in range(128)])
MAX_STEP, MAX_SKIP = 1023, 2**31 - 1  # in samples
END_OF_FILE = b"\0\0"


class _Note(NamedTuple):
    """An annotation that is no beat or wave."""

    sample: int
    symbol: str
    text: str = ""
    subtype: int = 0


def wfdb_annotations(result: Result, waves: bool = False) -> bytes:
    """Write a result's beats, rhythm and signal quality as a WFDB annotation file.

    Beats are `N`, `S`, `V`, `Q`, and `/` if paced. AF, flutter, VF and asystole start and end with
    `+`, and an unreadable stretch with `~`. The onset, peak and end of an ST episode are `s`, as in
    the European ST-T Database: `(ST1-`, `AST1-200` in µV, and `ST1-)`. The file states its sampling
    rate, so `wfdb.rdann` needs no header beside it.

    Parameters
    ----------
    result : Result
        From `analyze` or `apply_edits`. One without beats gives a valid file without beats.
    waves : bool
        Add each beat's P, QRS and T marks, written `( p ) ( N ) ( t )` as in the QT Database.
        A mark that is NaN is left out.

    Returns
    -------
    bytes
        The file's content, in the MIT format. Times are rounded to whole samples.
    """
    require_result(result)
    notes = _notes(result)
    samples, symbols = _beat_annotations(result, waves)
    samples = np.r_[[note.sample for note in notes], samples].astype(np.int64)
    symbols = np.concatenate([[note.symbol for note in notes], symbols])
    return b"".join([*_encode_blocks(samples, symbols, notes), END_OF_FILE])


def _encode_blocks(samples: np.ndarray, symbols: np.ndarray, notes: list[_Note]) -> Iterator[bytes]:
    """The file in time order, without its end. The first of `samples` are those of the `notes`.

    An annotation is one word: its code, and the step from the last. Only the few that need more
    are written one by one, as the wfdb package writes all, at seconds for each day.
    """
    order = np.argsort(samples, kind="stable")
    origin = 0
    for start in range(0, len(order), BLOCK_ANNOTATIONS):
        block = order[start : start + BLOCK_ANNOTATIONS]
        steps = np.diff(samples[block], prepend=origin)
        codes = CODES[symbols[block].view(np.uint32)]
        words = (codes << 10 | np.where(steps > MAX_STEP, 0, steps)).astype("<u2").tobytes()
        content, written = bytearray(), 0
        for at in np.flatnonzero((steps > MAX_STEP) | (block < len(notes))).tolist():
            content += words[2 * written : 2 * at] + _skips(steps.item(at))
            content += words[2 * at : 2 * at + 2]
            if block[at] < len(notes):
                content += _fields(notes[block[at]])
            written = at + 1
        yield bytes(content) + words[2 * written :]
        origin = samples[block[-1]]


def _skips(step: int) -> bytes:
    """What stands before an annotation whose step does not fit its word."""
    parts = (min(left, MAX_SKIP) for left in range(step, 0, -MAX_SKIP) if step > MAX_STEP)
    return b"".join(struct.pack("<3H", SKIP << 10, *divmod(part, 1 << 16)) for part in parts)


def _fields(note: _Note) -> bytes:
    fields = struct.pack("<bB", note.subtype, SUBTYPE << 2) if note.subtype else b""
    if text := note.text.encode("ascii"):
        fields += struct.pack("<H", NOTE << 10 | len(text)) + text + b"\0" * (len(text) % 2)
    return fields


def _beat_annotations(result: Result, waves: bool) -> tuple[np.ndarray, np.ndarray]:
    names = list(WAVE_SYMBOLS) if waves else ["r_peak"]
    samples = np.column_stack([getattr(result.beats, name) for name in names])
    labels = np.where(result.paced, PACED, result.labels)
    symbols = np.column_stack(
        [np.full(len(samples), WAVE_SYMBOLS[name] or labels, "U1") for name in names]
    )
    known = ~np.isnan(samples)
    return np.rint(samples[known]).clip(0, result.sample_count - 1), symbols[known]


def _notes(result: Result) -> list[_Note]:
    """The sampling rate, and where rhythm or quality changes."""
    # WFDB keeps the rate in this comment.
    notes = [_Note(0, COMMENT, f"## time resolution: {result.sampling_rate:.12g}")]
    atrial = [  # which go on after an asystole inside them
        (EPISODE_KINDS[kind].wfdb_rhythm or "", spans_of(result.episodes, kind))
        for kind in ("af", "flutter")
    ]
    for episode in result.episodes:
        rhythm = EPISODE_KINDS[episode.kind].wfdb_rhythm
        if rhythm and episode.variant != LEAD_OFF_POSSIBLE:
            after = next(
                (name for name, rows in atrial if inside(np.array(episode.end), rows)), "(N"
            )
            notes += [_Note(episode.start, RHYTHM, rhythm), _Note(episode.end, RHYTHM, after)]
    for start, end in spans_of(result.episodes, "unreadable").tolist():
        notes += [_Note(start, NOISE, subtype=ALL_UNREADABLE), _Note(end, NOISE)]
    notes += _st_notes(result)
    return [note for note in notes if note.sample < result.sample_count]


def _st_notes(result: Result) -> Iterator[_Note]:
    for episode in st.find(result):
        if episode.kind in st.ST_KINDS and episode.lead and (mv := episode.st_deviation_mv):
            name = f"ST{result.leads.index(episode.lead)}{'+' if mv > 0 else '-'}"
            last = min(episode.end, result.sample_count - 1)
            yield _Note(episode.start, ST_CHANGE, f"({name}")
            yield _Note(min(round(episode.focus), last), ST_CHANGE, f"A{name}{1000 * abs(mv):.0f}")
            yield _Note(last, ST_CHANGE, f"{name})")
