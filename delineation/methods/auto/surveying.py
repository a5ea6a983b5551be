"""Take a recording of any length through the network, block by block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from delineation.beats import Beats
from delineation.methods.auto.conditioning import CELL, cell_samples
from delineation.methods.auto.marking import Reading, mark_block, read_block
from delineation.methods.auto.network import Network, load_network
from delineation.methods.auto.unreadable import joined, unreadable_spans
from delineation.methods.contract import Delineation
from delineation.recording import Recording
from delineation.signals import runs

BLOCK_CELLS = 1200  # ten minutes
MARGIN_CELLS = 32  # further than the gain, the network and a beat's neighbours reach
LOWEST_RATE_HZ = 30.0
LONGEST_BRIDGE_S = 0.03  # a gap this short hides no wave, and is drawn across
PROBES, PROBE_CELLS = 8, 20
PREFERRED_SHARE = 0.5  # the usual lead is kept while it weighs this much beside the best
DETAILS = {"confidence": np.float32, "ventricular": np.float32, "marked_lead": np.int16}


@dataclass(frozen=True, eq=False)
class Survey:
    """The beats of a recording, and the rows of (start, end) in which none could be seen."""

    found: Delineation
    unreadable: np.ndarray


def survey(
    recording: Recording,
    lead: int | None = None,
    progress: Callable[[float], None] | None = None,
    *,
    network: Network | None = None,
) -> Survey:
    """Mark every beat, from one lead or from all of them together."""
    network = network or load_network()
    first_lead = lead or 0
    signal = recording.signal if lead is None else recording.signal[:, lead : lead + 1]
    rate = recording.sampling_rate
    if rate < LOWEST_RATE_HZ:
        note = f"Beats cannot be found at fewer than {LOWEST_RATE_HZ:g} samples a second."
        nothing = Delineation(Beats.from_marks(), first_lead, {}, np.empty(0), (note,))
        return Survey(nothing, np.array([[0, len(signal)]]))

    step = cell_samples(rate)
    chosen = None
    parts, details, doubted, gaps = [], [], [], []
    for first, start, end in _blocks(len(signal), step):
        leads = signal[first : end + MARGIN_CELLS * step].T
        reading = read_block(leads, rate, network)
        if chosen is None:
            whole = reading if end == len(signal) else None
            chosen = _choose_lead(recording, network, whole) if lead is None else 0
        beats, columns = mark_block(reading, chosen)
        lost = _gaps(leads, rate) + first
        beats, whole_qrs = _clear_of(beats.mapped(step / CELL, first), lost, len(signal))
        kept = whole_qrs & (beats.r_peak >= start) & (beats.r_peak < end)
        parts.append(beats[kept])
        details.append({name: column[kept] for name, column in columns.items()})
        gaps.append(lost.clip(start, end))
        doubted.append((runs(~reading.readable) * step + first).clip(start, end))
        if progress:
            progress(end / len(signal))

    beats = Beats.concatenate(parts)
    columns = {
        name: np.concatenate([part.get(name, np.empty(0, kind)) for part in details])
        for name, kind in DETAILS.items()
    }
    columns["marked_lead"] += first_lead
    confidence = columns.pop("confidence")
    notes = () if len(beats) else ("No heartbeat can be seen in this recording.",)
    found = Delineation(beats, first_lead + (chosen or 0), columns, confidence, notes)
    return Survey(
        found, unreadable_spans(signal, rate, beats.r_peak, _spans(doubted), _spans(gaps))
    )


def _blocks(length: int, step: int) -> Iterator[tuple[int, int, int]]:
    """Where each block's margin begins, and the part of it whose beats are kept."""
    for start in range(0, length, BLOCK_CELLS * step):
        yield max(start - MARGIN_CELLS * step, 0), start, min(start + BLOCK_CELLS * step, length)


def _spans(parts: list[np.ndarray]) -> np.ndarray:
    spans = np.concatenate(parts)
    return joined(spans[spans[:, 0] < spans[:, 1]])


def _choose_lead(recording: Recording, network: Network, whole: Reading | None) -> int:
    """The lead for the peaks: II, or else the first, unless the network trusts another far more."""
    if len(recording.leads) == 1:
        return 0
    if whole is None:
        length = PROBE_CELLS * cell_samples(recording.sampling_rate)
        starts = np.linspace(0, len(recording.signal) - length, PROBES).astype(int).clip(0)
        probes = np.concatenate([recording.signal[start : start + length] for start in starts])
        whole = read_block(probes.T, recording.sampling_rate, network)
    weights = whole.lead_weights @ whole.readable
    names = [name.upper() for name in recording.leads]
    usual = next((names.index(name) for name in ("II", "MLII") if name in names), 0)
    return usual if weights[usual] >= PREFERRED_SHARE * weights.max() else int(weights.argmax())


def _gaps(leads: np.ndarray, rate: float) -> np.ndarray:
    missing = np.isnan(leads[0])
    if not missing.any():
        return np.empty((0, 2), np.int64)
    gaps = runs(np.isnan(leads).all(axis=0))
    return gaps[gaps[:, 1] - gaps[:, 0] > LONGEST_BRIDGE_S * rate]


def _clear_of(beats: Beats, gaps: np.ndarray, length: int) -> tuple[Beats, np.ndarray]:
    """Withhold the marks that lie in or beyond a gap, and say which beats lie outside the gaps."""
    edges = np.concatenate([[0], gaps.ravel(), [length]])
    index = edges.searchsorted(beats.r_peak, "right").clip(1, len(edges) - 1)
    earliest, latest = edges[index - 1], edges[index] - 1
    marks = {
        name: np.where((at >= earliest) & (at <= latest), at, np.nan)
        for name, at in beats.marks().items()
    }
    marks["r_peak"] = np.minimum(beats.r_peak, latest)
    return Beats(**marks), index % 2 == 1
