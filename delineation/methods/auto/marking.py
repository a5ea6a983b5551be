"""Mark one block: run the network, place the marks, withhold the doubtful ones."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from delineation.beats import Beats
from delineation.methods.auto import conditioning
from delineation.methods.auto.conditioning import CELL, WORKING_RATE_HZ
from delineation.methods.auto.network import QUALITY_STEP, Network, Tracks
from delineation.methods.auto.peaks import qrs_peaks, wave_peak
from delineation.methods.auto.waves import Wave, find_beats, find_waves, samples, sigmoid
from delineation.methods.blocks import put_in_order
from delineation.signals import fill_gaps

LEAST_P, LEAST_QRS, LEAST_T = 0.5, 0.3, 0.3  # probability of a wave that is marked
READABLE_CELLS = 3
HALF_QRS_S = 0.05  # where R is looked for when the bounds are unknown
LEAST_LEAD_WEIGHT = 0.2  # below it, peaks are placed on the best lead in place of the chosen one
WEIGHT_CELLS = 5


@dataclass(frozen=True, eq=False)
class Reading:
    """A block at the working rate, and what the network sees in it."""

    centred: np.ndarray  # (leads, samples)
    tracks: Tracks
    length: int  # of the part that was recorded: the last cell is filled out
    readable: np.ndarray  # a cell
    lead_weights: np.ndarray  # (leads, cells)


def read_block(leads: np.ndarray, rate: float, network: Network) -> Reading:
    """`leads` are (leads, samples) at the recording's rate, with NaN in gaps."""
    working = conditioning.to_working_rate(leads, rate)
    step = conditioning.cell_samples(rate)
    present = np.ones((len(leads), working.shape[1] // CELL), bool)
    for lead in np.flatnonzero(np.isnan(working).any(axis=1)):
        working[lead] = conditioning.to_working_rate(fill_gaps(leads[lead])[None], rate)[0]
        cell_starts = np.arange(0, leads.shape[1], step)
        present[lead] = ~np.logical_and.reduceat(np.isnan(leads[lead]), cell_starts)
    centred, size = conditioning.level(working)
    alive = present & (size > 0)
    tracks = network(conditioning.normalise(centred, size), alive)
    readable = sigmoid(tracks.readable[::QUALITY_STEP]).reshape(-1, CELL // QUALITY_STEP).mean(1)
    readable = (uniform_filter1d(readable, READABLE_CELLS) > 0.5) & alive.any(axis=0)
    weights = tracks.lead_weights.reshape(*alive.shape, -1).mean(axis=2)
    weights = uniform_filter1d(weights, WEIGHT_CELLS) * alive
    return Reading(centred, tracks, (leads.shape[1] - 1) * CELL // step + 1, readable, weights)


def mark_block(reading: Reading, lead: int) -> tuple[Beats, dict[str, np.ndarray]]:
    """The marks in working samples, with peaks on `lead` where it is usable, and details a beat."""
    tracks = reading.tracks
    at, probability = find_beats(tracks.beat[: reading.length])
    cell = at.astype(np.intp) // CELL
    kept = reading.readable[cell]
    at, probability, cell = at[kept], probability[kept], cell[kept]
    if not len(at):
        return Beats.from_marks(), {}

    p, qrs, t = find_waves(tracks.waves[:, : reading.length], at)
    marks = _bounds("p", p, LEAST_P) | _bounds("qrs", qrs, LEAST_QRS) | _bounds("t", t, LEAST_T)
    weights = reading.lead_weights[:, cell]
    usable = weights[lead] >= LEAST_LEAD_WEIGHT * weights.max(axis=0)
    leads = np.where(usable, lead, weights.argmax(axis=0))
    marks |= _peaks(reading, leads, at, marks)
    details = {
        "confidence": _confidence(probability, p, qrs, t),
        "ventricular": sigmoid(tracks.ventricular[at.astype(np.intp)]),
        "marked_lead": leads.astype(np.int16),
    }
    return _in_order(marks, reading.length), details


def _bounds(name: str, wave: Wave, least: float) -> dict[str, np.ndarray]:
    seen = wave.probability >= least
    return {
        f"{name}_on": np.where(seen, wave.onset, np.nan),
        f"{name}_off": np.where(seen, wave.offset, np.nan),
    }


def _peaks(
    reading: Reading, leads: np.ndarray, at: np.ndarray, marks: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    signal = reading.centred.ravel()  # the leads end to end, so that each beat can have its own
    shift = leads * reading.centred.shape[1]
    onset = np.where(np.isnan(marks["qrs_on"]), at - samples(HALF_QRS_S), marks["qrs_on"])
    offset = np.where(np.isnan(marks["qrs_off"]), at + samples(HALF_QRS_S), marks["qrs_off"])
    onset, offset = (x.clip(0, reading.length - 1) + shift for x in (onset, offset))
    q, r, s = qrs_peaks(signal, at + shift, onset, offset)
    peaks = {"q_peak": q, "r_peak": r, "s_peak": s}
    for wave in "pt":
        bounds = marks[f"{wave}_on"] + shift, marks[f"{wave}_off"] + shift
        peaks[f"{wave}_peak"] = wave_peak(signal, *bounds)
    return {name: peak - shift for name, peak in peaks.items()}


def _confidence(probability: np.ndarray, p: Wave, qrs: Wave, t: Wave) -> np.ndarray:
    spread_ms = (qrs.onset_spread + qrs.offset_spread + t.offset_spread) * 1000 / WORKING_RATE_HZ
    return (probability / (1 + (spread_ms / 60) ** 2)).astype(np.float32)


def _in_order(marks: dict[str, np.ndarray], length: int) -> Beats:
    marks["r_peak"] = marks["r_peak"].clip(0, length - 1)
    marks["qrs_on"] = np.minimum(marks["qrs_on"], marks["r_peak"] - 0.1)
    marks["qrs_off"] = np.maximum(marks["qrs_off"], marks["r_peak"] + 0.1)
    marks["p_off"] = np.where(marks["p_off"] > marks["qrs_on"], marks["qrs_on"], marks["p_off"])
    marks["t_on"] = np.where(marks["t_on"] < marks["qrs_off"], marks["qrs_off"], marks["t_on"])
    return put_in_order(Beats(**marks))
