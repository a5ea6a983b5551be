"""Take a recording of any length through the network, block by block."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from delineation.core.beats import MARKS, Beats, Delineation
from delineation.core.cores import map_blocks
from delineation.core.episodes import ARREST_BREAK_S, LEAD_OFF_POSSIBLE, Episode
from delineation.core.lead_groups import MARKING_LEADS
from delineation.core.recording import Recording, require_waveform
from delineation.core.sequential import find_turns, stitched
from delineation.core.spans import (
    bridge_spans,
    ending_arrest,
    episodes_of,
    inside,
    merge_spans,
    overlapping,
    subtract_spans,
)
from delineation.detection.block import EVIDENCE, Part, read_block
from delineation.detection.conditioning import cell_samples
from delineation.detection.inference import Inference, infer_block
from delineation.detection.network import Network, load_network
from delineation.detection.unreadable import judge_stretches, noise_islands

BLOCK_BYTES = 20_000_000  # ten minutes of two Holter leads; more would fall out of the cache
BYTES_A_CELL, BYTES_A_SAMPLE = 6500, 10  # of one lead: the features, and copies of the signal
MARGIN_CELLS = 32  # further than the gain, the network and a beat's neighbours reach
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 30, 200_000
PROBES, PROBE_CELLS = 8, 20
USUAL_LEAD_MARGIN = 0.1  # of signal quality
MIN_VF_S = 2.0
SURE_P_WAVE = 0.6  # probability
MARK_STEPS = 256  # in a sample; finer digits are noise, and a fifth of a stored result
FAULT_BREAK_S, MIN_FAULT_S = 3.0, 1.5
TOOK_TURNS = "The leads were recorded a few at a time. Each is measured on the few beats it shows."


@dataclass(frozen=True, eq=False)
class Screening:
    """What the screening networks add to the marks."""

    episodes: tuple[Episode, ...] = ()  # VF, poor signal, and what may be asystole or a lead off
    evidence: Mapping[str, np.ndarray] = field(
        default_factory=lambda: {name: np.empty(0) for name in EVIDENCE}
    )
    p_waves: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))  # as in `Part`


@dataclass(frozen=True, eq=False)
class Detection:
    """What the wave network finds in a recording.

    Attributes
    ----------
    found : Delineation
        Its `beats`, their `confidence` from 0 to 1, and the `lead` that has the peaks.
    unreadable : numpy.ndarray
        Rows of (start, end), in samples, in which no beat could be seen.
    screening : Screening
        Its `episodes` of VF and of poor signal, in samples. No beat is given inside VF.
    """

    found: Delineation
    unreadable: np.ndarray
    screening: Screening = field(default_factory=Screening)

    def outside(self, gaps: np.ndarray) -> "Detection":
        """Count more of the recording as unreadable, and drop its beats.

        Parameters
        ----------
        gaps : numpy.ndarray
            Rows of (start, end) in samples.

        Returns
        -------
        Detection
        """
        unreadable = merge_spans(np.vstack([self.unreadable, gaps]))
        if (kept := ~inside(self.found.beats.r_peak, unreadable)).all():
            return replace(self, unreadable=unreadable)
        evidence = {name: column[kept] for name, column in self.screening.evidence.items()}
        return Detection(
            self.found.select(kept), unreadable, replace(self.screening, evidence=evidence)
        )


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
    Detection
        The marks and the unreadable spans, in samples. Noise gives no beats.
    """
    require_waveform(recording)
    lead = None if lead is None else recording.lead_index(lead)
    if lead is not None:
        only = slice(lead, lead + 1)
        recording = replace(
            recording, signal=recording.signal[:, only], leads=recording.leads[only]
        )
    signal, rate = recording.signal, recording.sampling_rate
    if not LOWEST_RATE_HZ <= rate <= HIGHEST_RATE_HZ:
        note = f"Beats are found at {LOWEST_RATE_HZ:,} to {HIGHEST_RATE_HZ:,} samples a second."
        nothing = Delineation(Beats.from_marks(), lead or 0, {}, np.empty(0), (note,))
        return Detection(nothing, np.array([[0, len(signal)]]))

    network = network or load_network()
    step = cell_samples(rate)
    cells = BLOCK_BYTES // (signal.shape[1] * (BYTES_A_CELL + BYTES_A_SAMPLE * step))
    length, margin = step * max(cells, 2 * MARGIN_CELLS), step * MARGIN_CELLS
    if took_turns := find_turns(recording) is not None:
        length = len(signal)  # a few minutes at most
    starts = range(0, len(signal), length)

    def infer(start: int) -> Inference:
        leads = signal[max(start - margin, 0) : start + length + margin].T
        return infer_block(leads, rate, network, took_turns=took_turns)

    whole = infer(0) if len(starts) == 1 else None
    if whole is None:
        _keep_freed_memory()
    chosen = 0
    if signal.shape[1] > 1:
        chosen = _choose_lead(recording.leads, whole or _probe(recording, network))

    def read(start: int) -> Part:
        first, end = max(start - margin, 0), min(start + length, len(signal))
        return read_block(recording, whole or infer(start), chosen, first, start, end)

    return _join(map_blocks(read, starts, progress), recording, chosen, lead or 0)


@cache
def _keep_freed_memory() -> None:
    """Or glibc returns a block's memory to the system, and the next block must fault it in again.

    It keeps up to twice the largest piece that was ever freed, if that is under 32 MiB.
    """
    np.empty(31 << 20, np.uint8)


def _join(parts: list[Part], recording: Recording, lead: int, first_lead: int) -> Detection:
    rate = recording.sampling_rate
    spans = {name: _spans([part.spans[name] for part in parts]) for name in parts[0].spans}
    unproven = spans["plausible"][~overlapping(spans["plausible"], spans["sure"])]
    vf = bridge_spans(spans["vf"], ARREST_BREAK_S * rate)
    vf = vf[overlapping(vf, spans["sure_vf"]) & (vf[:, 1] - vf[:, 0] >= MIN_VF_S * rate)]
    vf = subtract_spans(vf, ending_arrest(spans["gaps"], rate))
    p_waves = np.vstack([part.p_waves for part in parts])
    faults = _poor_signal(parts, recording)
    excluded = _spans([unproven, vf])
    for index, part in enumerate(parts):
        parts[index] = part.outside(excluded)
    details = {
        name: np.concatenate([part.columns[name] for part in parts]) for name in parts[0].columns
    }
    details["marked_lead"] += first_lead
    evidence = {name: details.pop(name) for name in EVIDENCE}
    confidence = details.pop("confidence")
    # Column by column, freeing the pieces, so that the marks are never held twice.
    pieces = [part.beats.marks() for part in parts]
    parts.clear()
    marks = (np.concatenate([piece.pop(name) for piece in pieces]) for name in MARKS)
    beats = Beats(*(np.rint(mark * MARK_STEPS) / MARK_STEPS for mark in marks))
    notes = () if len(beats) else ("No heartbeat can be seen in this recording.",)
    found = Delineation(beats, first_lead + lead, details, confidence, notes)
    doubted = _spans([spans["doubted"], unproven])
    p_peaks = p_waves[p_waves[:, 1] > SURE_P_WAVE, 0]
    if (rows := stitched(recording)) is not recording:  # a pause may outlast a lead's turn
        found = replace(found, notes=(*notes, TOOK_TURNS))
    unreadable, undecided = judge_stretches(
        rows, beats.r_peak, confidence, p_peaks, doubted, spans["gaps"], vf
    )
    episodes = episodes_of(vf, "vf") + episodes_of(undecided, "asystole", LEAD_OFF_POSSIBLE)
    detection = Detection(found, unreadable, Screening((*episodes, *faults), evidence, p_waves))
    return detection.outside(noise_islands(beats.r_peak, confidence, unreadable, rate))


def _poor_signal(parts: list[Part], recording: Recording) -> list[Episode]:
    episodes, rate = [], recording.sampling_rate
    for key in sorted({key for part in parts for key in part.faults}):
        rows = _spans([part.faults[key] for part in parts if key in part.faults])
        rows = subtract_spans(bridge_spans(rows, FAULT_BREAK_S * rate), recording.gaps)
        lead, fault = key
        lasting = rows[rows[:, 1] - rows[:, 0] >= MIN_FAULT_S * rate]
        episodes += [
            Episode("poor_signal", start, end, lead=recording.leads[lead], variant=fault)
            for start, end in lasting.tolist()
        ]
    return episodes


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
