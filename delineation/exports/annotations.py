"""A result as a WFDB annotation file.

`wfdb.wrann` works one annotation at a time, needs a folder and refuses an empty list. The format
is a list of 16-bit words, each a code and the samples since the last, so it is packed here.
"""

import numpy as np

from delineation.core.spans import spans_of
from delineation.pipeline.result import Result

BEAT_CODES = {"N": 1, "V": 5, "S": 9, "Q": 13}
NOISE, NOTE, P_WAVE, T_WAVE, RHYTHM, ONSET, OFFSET = 14, 22, 24, 27, 28, 39, 40
SKIP, SUBTYPE, TEXT = 59, 61, 63
LONGEST_STEP = 1023
LONGEST_SKIP = 2**31 - 1
ALL_UNREADABLE = 0xFF
WAVE_CODES = {
    "p_on": ONSET,
    "p_peak": P_WAVE,
    "p_off": OFFSET,
    "qrs_on": ONSET,
    "r_peak": None,  # the beat's label
    "qrs_off": OFFSET,
    "t_on": ONSET,
    "t_peak": T_WAVE,
    "t_off": OFFSET,
}


def wfdb_annotations(result: Result, waves: bool = False) -> bytes:
    """Beats as N, S, V and Q; AF as `+`; unreadable stretches as `~`.

    With `waves`, each beat's P, QRS and T marks too, written `( p ) ( N ) ( t )` as in the
    QT Database.
    """
    samples, codes = _beat_annotations(result, waves)
    changes = _changes(result)
    samples = np.r_[[sample for sample, _, _ in changes], samples].astype(np.int64)
    codes = np.r_[[code for _, code, _ in changes], codes].astype(np.uint16)
    order = np.argsort(samples, kind="stable")
    steps = np.diff(samples[order], prepend=0)
    words = (codes[order] << 10 | np.where(steps > LONGEST_STEP, 0, steps)).astype("<u2")
    pieces = [_word(NOTE, 0), _text(f"## time resolution: {result.sampling_rate:.12g}")]
    written = 0
    for at in np.flatnonzero((steps > LONGEST_STEP) | (order < len(changes))).tolist():
        extra = changes[order[at]][2] if order[at] < len(changes) else b""
        pieces += [words[written:at].tobytes(), _skip(int(steps[at])), words[at].tobytes(), extra]
        written = at + 1
    return b"".join([*pieces, words[written:].tobytes(), _word(0, 0)])


def _beat_annotations(result: Result, waves: bool) -> tuple[np.ndarray, np.ndarray]:
    labels = np.select([result.labels == label for label in BEAT_CODES], list(BEAT_CODES.values()))
    names = list(WAVE_CODES) if waves else ["r_peak"]
    samples = np.column_stack([getattr(result.beats, name) for name in names])
    codes = np.column_stack(
        [np.full(len(labels), WAVE_CODES[name] or labels, np.uint8) for name in names]
    )
    known = ~np.isnan(samples)
    return np.rint(samples[known]).clip(0, result.sample_count - 1), codes[known]


def _changes(result: Result) -> list[tuple[int, int, bytes]]:
    """Where rhythm or quality changes: the sample, the code, and the words that follow it."""
    changes = []
    for start, end in spans_of(result.episodes, "af").tolist():
        changes += [(start, RHYTHM, _text("(AFIB")), (end, RHYTHM, _text("(N"))]
    for start, end in spans_of(result.episodes, "unreadable").tolist():
        changes += [(start, NOISE, _word(SUBTYPE, ALL_UNREADABLE)), (end, NOISE, b"")]
    return [change for change in changes if change[0] < result.sample_count]


def _word(code: int, value: int) -> bytes:
    return (code << 10 | value).to_bytes(2, "little")


def _text(text: str) -> bytes:
    return _word(TEXT, len(text)) + text.encode("ascii") + b"\0" * (len(text) % 2)


def _skip(step: int) -> bytes:
    """What goes before an annotation whose step does not fit in its own word."""
    if step <= LONGEST_STEP:
        return b""
    parts = [LONGEST_SKIP] * (step // LONGEST_SKIP) + [step % LONGEST_SKIP]
    halves = [(SKIP << 10, part >> 16, part & 0xFFFF) for part in parts]
    return np.array(halves, "<u2").tobytes()
