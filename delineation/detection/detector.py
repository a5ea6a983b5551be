"""Take a recording of any length through the network, block by block."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from delineation.core.arrays import runs
from delineation.core.beats import MARKS, Beats, Delineation
from delineation.core.lead_groups import MARKING_LEADS
from delineation.core.recording import Recording, require_recording
from delineation.core.spans import inside, merge_spans
from delineation.detection.conditioning import CELL, cell_samples
from delineation.detection.inference import Inference, infer_block
from delineation.detection.marking import DETAILS, mark_block
from delineation.detection.network import Network, load_network
from delineation.detection.unreadable import unreadable_spans

BLOCK_BYTES = 20_000_000  # ten minutes of two Holter leads; more would fall out of the cache
BYTES_A_CELL, BYTES_A_SAMPLE = 6500, 10  # of one lead: the features, and copies of the signal
MARGIN_CELLS = 32  # further than the gain, the network and a beat's neighbours reach
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 30, 200_000
LONGEST_BRIDGE_S = 0.03  # a gap this short hides no wave, and is drawn across
PROBES, PROBE_CELLS = 8, 20
USUAL_LEAD_MARGIN = 0.1  # of signal quality
SPANS = ("gaps", "doubted", "plausible", "sure")


@dataclass(frozen=True, eq=False)
class Detection:
    """What the wave network finds in a recording.

    Attributes
    ----------
    found : Delineation
        Its `beats`, their `confidence` from 0 to 1, and the `lead` that has the peaks.
    unreadable : numpy.ndarray
        Rows of (start, end), in samples, in which no beat could be seen.
    """

    found: Delineation
    unreadable: np.ndarray


@dataclass(frozen=True, eq=False)
class _Part:
    """What one block contributes, in the recording's samples."""

    beats: Beats
    details: dict[str, np.ndarray]
    spans: dict[str, np.ndarray]  # rows of (start, end), for each of `SPANS`

    def outside(self, spans: np.ndarray) -> "_Part":
        kept = ~inside(self.beats.r_peak, spans)
        details = {name: column[kept] for name, column in self.details.items()}
        return _Part(self.beats[kept], details, self.spans)


def detect(
    recording: Recording,
    lead: int | None = None,
    progress: Callable[[float], None] | None = None,
    *,
    network: Network | None = None,
) -> Detection:
    """Mark every beat, from one lead or from all of them together.

    Parameters
    ----------
    recording : Recording
    lead : int or None
        The position of the one lead to read. None reads them all.
    progress : callable or None
        Called with the share of the work done, from 0 to 1.
    network : Network or None
        Other weights than the shipped ones.

    Returns
    -------
    Survey
        The marks and the unreadable spans, in samples. Noise gives no beats.
    """
    require_recording(recording)
    lead = None if lead is None else recording.lead_index(lead)
    signal = recording.signal if lead is None else recording.signal[:, lead : lead + 1]
    rate = recording.sampling_rate
    if not LOWEST_RATE_HZ <= rate <= HIGHEST_RATE_HZ:
        note = f"Beats are found at {LOWEST_RATE_HZ:,} to {HIGHEST_RATE_HZ:,} samples a second."
        nothing = Delineation(Beats.from_marks(), lead or 0, {}, np.empty(0), (note,))
        return Detection(nothing, np.array([[0, len(signal)]]))

    network = network or load_network()
    step = cell_samples(rate)
    cells = BLOCK_BYTES // (signal.shape[1] * (BYTES_A_CELL + BYTES_A_SAMPLE * step))
    length = step * max(cells, 2 * MARGIN_CELLS)
    chosen = None if signal.shape[1] > 1 else 0
    parts = []
    for start in range(0, len(signal), length):
        first, end = max(start - MARGIN_CELLS * step, 0), min(start + length, len(signal))
        leads = signal[first : end + MARGIN_CELLS * step].T
        inference = infer_block(leads, rate, network)
        if chosen is None:
            sample = inference if end == len(signal) else _probe(recording, network)
            chosen = _choose_lead(recording.leads, sample)
        parts.append(_mark(inference, chosen, _gaps(leads, rate), step, first, start, end))
        if progress:
            progress(end / len(signal))
    return _join(parts, signal, rate, chosen or 0, lead or 0)


def _mark(
    inference: Inference, lead: int, gaps: np.ndarray, step: int, first: int, start: int, end: int
) -> _Part:
    """The beats from `start` to `end` of a block that begins at `first`."""
    beats, details = mark_block(inference, lead)
    gaps = gaps + first
    beats, outside = _clear_of(beats.mapped(step / CELL, first), gaps)
    kept = outside & (beats.r_peak >= start) & (beats.r_peak < end)
    cells = ~inference.cells.readable, inference.cells.plausible, inference.cells.sure
    spans = zip(SPANS, (gaps, *(runs(chosen) * step + first for chosen in cells)), strict=True)
    details = {name: column[kept] for name, column in details.items()}
    return _Part(beats[kept], details, {name: rows.clip(start, end) for name, rows in spans})


def _join(
    parts: list[_Part], signal: np.ndarray, rate: float, lead: int, first_lead: int
) -> Detection:
    gaps, doubted, plausible, sure = (_spans([p.spans[name] for p in parts]) for name in SPANS)
    unproven = plausible[np.diff(sure[:, 0].searchsorted(plausible)).ravel() == 0]
    doubted = _spans([doubted, unproven])
    for index, part in enumerate(parts):
        parts[index] = part.outside(unproven)
    details = {name: np.concatenate([part.details[name] for part in parts]) for name in DETAILS}
    details["marked_lead"] += first_lead
    confidence = details.pop("confidence")
    # Column by column, freeing the pieces, so that the marks are never held twice.
    pieces = [part.beats.marks() for part in parts]
    parts.clear()
    beats = Beats(*(np.concatenate([piece.pop(name) for piece in pieces]) for name in MARKS))
    notes = () if len(beats) else ("No heartbeat can be seen in this recording.",)
    found = Delineation(beats, first_lead + lead, details, confidence, notes)
    return Detection(found, unreadable_spans(signal, rate, beats.r_peak, confidence, doubted, gaps))


def _spans(parts: list[np.ndarray]) -> np.ndarray:
    spans = np.concatenate(parts)
    return merge_spans(spans[spans[:, 0] < spans[:, 1]])


def _probe(recording: Recording, network: Network) -> Inference:
    """Excerpts from all over a long recording, read as one block."""
    length = PROBE_CELLS * cell_samples(recording.sampling_rate)
    starts = np.linspace(0, len(recording.signal) - length, PROBES).astype(int)
    excerpts = np.concatenate([recording.signal[start : start + length] for start in starts])
    return infer_block(excerpts.T, recording.sampling_rate, network)


def _choose_lead(leads: Sequence[str], sample: Inference) -> int:
    """The lead for the peaks: II, or else the first, unless another is much clearer."""
    lead_quality = sample.correlation.lead_quality.sum(axis=1) / max(len(sample.beats), 1)
    usual = next((leads.index(name) for name in MARKING_LEADS if name in leads), 0)
    return (
        usual
        if lead_quality[usual] >= lead_quality.max() - USUAL_LEAD_MARGIN
        else int(lead_quality.argmax())
    )


def _gaps(leads: np.ndarray, rate: float) -> np.ndarray:
    missing = np.isnan(leads[0])
    if not missing.any():
        return np.empty((0, 2), np.int64)
    gaps = runs(np.isnan(leads).all(axis=0))
    return gaps[gaps[:, 1] - gaps[:, 0] > LONGEST_BRIDGE_S * rate]


def _clear_of(beats: Beats, gaps: np.ndarray) -> tuple[Beats, np.ndarray]:
    """Withhold the marks that lie in or beyond a gap, and say which beats lie outside the gaps."""
    edges = np.concatenate([[0], gaps.ravel(), [np.inf]])
    index = edges.searchsorted(beats.r_peak, "right")
    marks = {
        name: np.where((at >= edges[index - 1]) & (at < edges[index]), at, np.nan)
        for name, at in beats.marks().items()
    }
    return Beats(**marks), index % 2 == 1


def detect_beats(recording: Recording) -> np.ndarray:
    """Find the R peak of every beat, from all leads together.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    numpy.ndarray
        Positions in samples, as int64. Empty for noise or a flat line.

    Examples
    --------
    >>> from delineation.synthetic import synthetic_holter
    >>> truth = synthetic_holter(30)
    >>> len(detect_beats(truth.recording)) == len(truth.beats)
    True
    """
    return np.rint(detect(recording).found.beats.r_peak).astype(np.int64)
