"""Find and describe the beats in the new seconds of many streams, without judging them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from delineation.core.beats import MARKS, Beats
from delineation.core.filters import fill_gaps
from delineation.core.recording import Recording
from delineation.detection import conditioning
from delineation.detection.conditioning import CELL, WORKING_RATE_HZ
from delineation.detection.screening_network import STEPS_A_CELL, relative_size
from delineation.detection.ventricles import FINEST_VF_MV, HUGE_MV
from delineation.detection.waves import samples
from delineation.live.side_by_side import mark_streams, screen_streams
from delineation.measures.st import LONGEST_DRIFT_S, measure_st

CONTEXT_S = 3.0  # before what is new, for the networks
SCREENED_CONTEXT_S = 1.5  # of that: hindsight can change what it shows
LENGTHS_CELLS = (12, 16, 24)  # few, so that streams with about as much that is new share a call
MAX_VALUE = 1e12  # whose squares can still be summed in float32
MIN_VF_MV = 2 * FINEST_VF_MV
TEMPLATE_BEATS = 4
QRS_TAPS = np.arange(-samples(0.1), samples(0.1) + 1)
P_TAPS = np.arange(-samples(0.28), -samples(0.06))
R_PEAK = MARKS.index("r_peak")


@dataclass(frozen=True, eq=False)
class Request:
    """Times are seconds into the stream."""

    window: Recording
    lead: int  # to mark
    first_s: float
    new_s: float  # from here on
    template_s: Sequence[float]  # the R peaks of `TEMPLATE_BEATS` normal beats in the window


class Candidate(NamedTuple):
    marks: list[float]  # the `MARKS`, in seconds into the stream
    st_j60_mv: float
    probability: float  # that it is a beat,
    readable: float  # that the signal is an ECG,
    ventricular: float  # and that its shape is ventricular
    confidence: float  # in its marks
    qrs_match: float  # with the template: 1 for the same shape and size
    p_match: float
    height: float  # against the template's


class Scan(NamedTuple):
    candidates: list[Candidate]
    lethal: float  # the highest chance of VT, VF or no QRS,
    artefact: float  # of artefact in every lead,
    max_vf: float  # and of VT or VF alone
    min_vf: float  # 0 if its waves may be too fine, or too large, to count as VF


def scan_streams(requests: Sequence[Request]) -> list[Scan | None]:
    """None where a lead is missing or flat for a while."""
    alike = defaultdict(list)
    for index, one in enumerate(requests):
        window = one.window
        needed_s = one.first_s + window.duration_s - one.new_s + CONTEXT_S
        step = conditioning.cell_samples(window.sampling_rate)
        enough = [cells for cells in LENGTHS_CELLS if cells * CELL >= samples(needed_s)]
        cells = min([*enough, math.ceil(len(window.signal) / step)])
        if _is_unbroken(window.signal[-cells * step :], step):
            alike[window.sampling_rate, window.signal.shape, window.calibrated, cells].append(index)
    scans: dict[int, Scan] = {}
    for (*_, cells), indices in alike.items():
        scans |= zip(indices, _scan([requests[index] for index in indices], cells), strict=True)
    return [scans.get(index) for index in range(len(requests))]


def _is_unbroken(signal: np.ndarray, step: int) -> bool:
    """Whether no sample is missing or absurd, and every lead moves in every `step` from the end."""
    leads = np.ascontiguousarray(signal[len(signal) % step :].T)
    cells = leads.reshape(len(leads), -1, step)
    return bool(np.abs(signal).max() < MAX_VALUE and (cells != cells[..., :1]).any(axis=2).all())


def _scan(requests: list[Request], cells: int) -> list[Scan]:
    """Of windows with the same rate and shape. They are conditioned whole, as `detect` does it."""
    rate, (length, leads) = requests[0].window.sampling_rate, requests[0].window.signal.shape
    raw = np.empty((len(requests), leads, length), np.float32)
    for rows, one in zip(raw, requests, strict=True):
        rows[:] = one.window.signal.T
        if one.lead:
            rows[[0, one.lead]] = rows[[one.lead, 0]]
    each_lead = raw.reshape(-1, length)
    for row in np.flatnonzero(np.isnan(each_lead).any(axis=1)):
        each_lead[row] = fill_gaps(each_lead[row])
    centred, size = conditioning.level(conditioning.to_working_rate(each_lead, rate))
    centred, normalised, size, change = (
        values.reshape(len(raw), leads, -1)
        for values in (centred, conditioning.normalise(centred, size), size, relative_size(size))
    )

    step, skipped = conditioning.cell_samples(rate), (size.shape[2] - cells) * CELL
    latest = np.s_[..., skipped:]
    recorded = (length - 1) * CELL // step + 1 - skipped
    stream, marks, details = mark_streams(
        centred[latest], normalised[latest], size[..., -cells:], recorded
    )
    marks += skipped
    tick_s = step / CELL / rate  # from one working sample to the next
    first_s = np.array([one.first_s for one in requests])
    templates = (np.array([one.template_s for one in requests]) - first_s[:, None]) / tick_s
    columns = (
        marks * tick_s + first_s[stream, None],
        _st_levels(raw[:, 0], requests[0].window, stream, marks * step / CELL),
        *(details[name] for name in ("probability", "readable", "ventricular", "confidence")),
        *_match(centred, templates, stream, marks[:, R_PEAK]),
    )
    found = list(map(Candidate._make, zip(*(column.tolist() for column in columns), strict=True)))
    starts = stream.searchsorted(np.arange(len(requests) + 1)).tolist()

    screened = round((CONTEXT_S - SCREENED_CONTEXT_S) * WORKING_RATE_HZ * STEPS_A_CELL / CELL)
    vf, no_qrs, artefact = screen_streams(normalised[latest], change[..., -cells:])[..., screened:]
    settled = np.s_[:, :-STEPS_A_CELL]  # a QRS that the end cuts passes for artefact
    height = size[..., -cells:].max(axis=1)
    is_coarse = (height.min(axis=1) > MIN_VF_MV) & (height.max(axis=1) < HUGE_MV)
    sure_vf = vf[settled].min(axis=1) * (is_coarse & requests[0].window.calibrated)
    highest = (x.max(axis=1) for x in (vf + no_qrs, artefact[settled], vf))
    screens = np.column_stack([*highest, sure_vf]).tolist()
    return [Scan(found[starts[at] : starts[at + 1]], *screen) for at, screen in enumerate(screens)]


def _st_levels(
    marked: np.ndarray, like: Recording, stream: np.ndarray, marks: np.ndarray
) -> np.ndarray:
    """With a gap after each stream, so that no drift is drawn from one to the next."""
    gap = math.ceil(LONGEST_DRIFT_S * like.sampling_rate) + 1
    laid = np.full((len(marked), marked.shape[1] + gap), np.nan, np.float32)
    laid[:, :-gap] = marked
    recording = Recording(laid.ravel(), like.sampling_rate, calibrated=like.calibrated)
    return measure_st(recording, Beats(*marks.T + laid.shape[1] * stream))["st_j60_mv"][:, 0]


def _match(
    centred: np.ndarray, templates: np.ndarray, stream: np.ndarray, r_peaks: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The share of each QRS and P wave that the template explains, and the QRS's height."""
    owners = np.arange(len(templates)).repeat(TEMPLATE_BEATS)
    matches, heights = [], []
    for taps in (QRS_TAPS, P_TAPS):
        usual = _shapes(centred, owners, templates.ravel(), taps)
        usual = usual.reshape(len(templates), TEMPLATE_BEATS, -1).mean(axis=1)[stream]
        own = _shapes(centred, stream, r_peaks, taps)
        energy, usual_energy, left = (np.square(x).sum(axis=1) for x in (own, usual, own - usual))
        matches.append(1 - left / (np.maximum(energy, usual_energy) + 1e-20))
        heights.append(np.sqrt(energy / (usual_energy + 1e-20)))
    return matches[0], matches[1], heights[0]


def _shapes(
    centred: np.ndarray, stream: np.ndarray, at: np.ndarray, taps: np.ndarray
) -> np.ndarray:
    """A row for each position, of all leads, between samples and without their means."""
    whole = at.astype(np.intp)
    columns = (whole[:, None] + np.append(taps, taps[-1] + 1)).clip(0, centred.shape[2] - 1)
    rows = centred[stream[:, None], :, columns]
    rows = rows[:, :-1] + (at - whole)[:, None, None] * np.diff(rows, axis=1)
    return (rows - rows.mean(axis=1, keepdims=True)).reshape(len(at), len(taps) * centred.shape[1])
