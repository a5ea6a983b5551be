"""Run a one-lead method over a recording of any length, with any gaps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from delineation.beats import MARKS, Beats
from delineation.methods.contract import Delineation
from delineation.methods.lead_choice import rank_leads
from delineation.recording import Recording
from delineation.signals import fill_gaps, resample, resampling_ratio, runs

BLOCK_S = 900.0
MARGIN_S = 40.0  # further than any method looks from a beat, so that a cut changes nothing
LONGEST_BRIDGE_S = 1.0  # a longer gap or flat line ends a stretch; a shorter gap is drawn across
SHORTEST_STRETCH_S = 1.0
EDGE_S = 0.01  # a wave that seems to end with the signal was cut off
LOWEST_RATE_HZ = 40.0
REFRACTORY_S = 0.15

WAVES = (("p_on", "p_peak", "p_off"), ("t_on", "t_peak", "t_off"))


@dataclass(frozen=True, eq=False)
class Stretch:
    """At least a second of one lead, as float32 without NaN."""

    signal: np.ndarray
    rate: float
    start: int = 0  # in the recording, at this rate: for windows that must not move with the cuts
    r_peaks: np.ndarray = field(default_factory=lambda: np.empty(0))  # if given; from `start`


@dataclass(frozen=True, eq=False)
class Marked:
    """The beats of a stretch. Details are not moved between grids, so they hold no positions."""

    beats: Beats
    details: Mapping[str, np.ndarray] = field(default_factory=dict)

    def __getitem__(self, chosen: np.ndarray) -> Self:
        details = {name: column[chosen] for name, column in self.details.items()}
        return type(self)(self.beats[chosen], details)

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        parts = [part for part in parts if len(part.beats)]
        names = parts[0].details if parts else ()
        details = {name: np.concatenate([part.details[name] for part in parts]) for name in names}
        return cls(Beats.concatenate([part.beats for part in parts]), details)


def delineate_in_blocks(
    recording: Recording,
    lead: int | Sequence[int] | None,
    mark: Callable[[Stretch], Marked],
    *,
    r_peaks: np.ndarray | None = None,
    rate: float | None = None,
    notes: Sequence[str] = (),
) -> Delineation:
    """Call `mark` on overlapping stretches of a lead, resampled to about `rate`, and join them.

    Of several leads, best first, the next is marked wherever one is dead; the detail `marked_lead`
    says which. None ranks them all. Marks come back in order, and no wave touches a gap. Details
    named `p_…` or `t_…` are blank where that wave is absent, and `…_mv…` if the unit is unknown.
    """
    leads = rank_leads(recording) if lead is None else np.atleast_1d(lead).tolist()
    if recording.sampling_rate < LOWEST_RATE_HZ:
        note = f"This method needs at least {LOWEST_RATE_HZ:g} samples a second."
        return Delineation(Beats.from_marks(), leads[0], notes=(note,))
    job = _Job(recording, mark, r_peaks, rate or recording.sampling_rate)
    length = round(BLOCK_S * recording.sampling_rate)
    starts = range(0, len(recording.signal), length)
    found = Marked.concatenate([p for at in starts for p in job.block(leads, at, at + length)])
    if not len(found.beats):
        note = f"No heartbeat was found in lead {recording.leads[leads[0]]}."
        return Delineation(found.beats, leads[0], notes=(note,))
    found = found[np.argsort(found.beats.r_peak, kind="stable")]
    apart = np.diff(found.beats.r_peak, prepend=-np.inf)
    found = found[apart >= REFRACTORY_S * recording.sampling_rate]
    beats = put_in_order(found.beats)
    details = _known_details(found.details, beats, recording.calibrated)
    return Delineation(beats, leads[0], details, notes=tuple(notes))


def put_in_order(beats: Beats) -> Beats:
    """Withdraw each mark that is out of physiological order, working outwards from R.

    A mark may not pass the neighbouring complex, and a P or T wave without a peak has no bounds.
    """
    marks = beats.marks()
    middle = MARKS.index("r_peak")
    sides = {
        1: (MARKS[middle + 1 :], np.append(np.fmin(beats.qrs_on, beats.r_peak)[1:], np.inf)),
        -1: (MARKS[:middle][::-1], np.append(-np.inf, np.fmax(beats.qrs_off, beats.r_peak)[:-1])),
    }
    for direction, (names, limit) in sides.items():
        reached = beats.r_peak
        for name in names:
            at = marks[name]
            in_order = (direction * (at - reached) >= 0) & (direction * (limit - at) >= 0)
            marks[name] = np.where(in_order, at, np.nan)
            reached = np.where(in_order, at, reached)
    for onset, peak, offset in WAVES:
        for name in (onset, offset):
            marks[name] = np.where(np.isnan(marks[peak]), np.nan, marks[name])
    return Beats(**marks)


def _known_details(
    details: Mapping[str, np.ndarray], beats: Beats, calibrated: bool
) -> dict[str, np.ndarray]:
    known = dict(details)
    absent = {"p_": np.isnan(beats.p_peak), "t_": np.isnan(beats.t_peak)}
    for name, column in details.items():
        unknown = absent.get(name[:2], False) | ("_mv" in name and not calibrated)
        if column.dtype.kind in "fU":
            known[name] = np.where(unknown, "" if column.dtype.kind == "U" else np.nan, column)
    return known


@dataclass(frozen=True, eq=False)
class _Job:
    recording: Recording
    mark: Callable[[Stretch], Marked]
    r_peaks: np.ndarray | None
    rate: float

    def block(self, leads: list[int], start: int, end: int) -> Iterator[Marked]:
        """The beats from `start` to `end`, each from the first of the leads that is alive there."""
        native_rate = self.recording.sampling_rate
        step = resampling_ratio(native_rate, self.rate).denominator
        margin = round(MARGIN_S * native_rate)
        first = max(0, start - margin) // step * step  # every block resamples onto one grid
        excerpt = self.recording.signal[first : end + margin]
        wanted = np.zeros(len(excerpt), bool)
        wanted[start - first : end - first] = True
        for lead in leads:
            signal = np.ascontiguousarray(excerpt[:, lead])
            live = [span for span in _live_spans(signal, native_rate) if wanted[slice(*span)].any()]
            for found in self._mark_spans(signal, first, live):
                found = _clear_of_gaps(found, np.isnan(signal))
                found = found[wanted.take(np.rint(found.beats.r_peak).astype(int), mode="clip")]
                marked_lead = np.full(len(found.beats), lead, np.int16)
                details = {**found.details, "marked_lead": marked_lead}
                yield Marked(found.beats.mapped(offset=first), details)
            for span in live:
                wanted[slice(*span)] = False
            if not wanted.any():
                return

    def _mark_spans(
        self, signal: np.ndarray, first: int, live: list[np.ndarray]
    ) -> Iterator[Marked]:
        if not live:
            return
        ratio = resampling_ratio(self.recording.sampling_rate, self.rate)
        scale = float(ratio)
        working = resample(fill_gaps(signal), ratio)
        given = np.empty(0) if self.r_peaks is None else np.asarray(self.r_peaks, float) - first
        for start, end in live:
            low, high = int(start * ratio), int((end - 1) * ratio) + 1
            peaks = given[(given >= start) & (given < end)] * scale - low
            if self.r_peaks is not None and not len(peaks):
                continue
            rate = self.recording.sampling_rate * scale
            found = self.mark(Stretch(working[low:high], rate, int(first * ratio) + low, peaks))
            marks = found.beats.mapped(1 / scale, low / scale).marks()
            for name, at in marks.items():
                at = np.round(at, 6)  # so that a given R peak comes back as it was
                edge = 0 if name == "r_peak" else EDGE_S * self.recording.sampling_rate
                marks[name] = np.where((at >= start + edge) & (at <= end - 1 - edge), at, np.nan)
            yield Marked(Beats(**marks), found.details)[np.isfinite(marks["r_peak"])]


def _live_spans(signal: np.ndarray, rate: float) -> np.ndarray:
    """Rows of (start, end) between the long gaps and flat lines."""
    idle = np.isnan(signal)
    idle[1:] |= signal[1:] == signal[:-1]
    dead = runs(idle)
    dead = dead[dead[:, 1] - dead[:, 0] > LONGEST_BRIDGE_S * rate]
    live = np.concatenate([[0], dead.ravel(), [len(signal)]]).reshape(-1, 2)
    return live[live[:, 1] - live[:, 0] >= SHORTEST_STRETCH_S * rate]


def _clear_of_gaps(found: Marked, missing: np.ndarray) -> Marked:
    """Drop a beat whose QRS was drawn across a gap, and a P or T wave that a gap parts from R."""
    if not missing.any():
        return found
    lost_before = np.append(0, np.cumsum(missing))
    marks = found.beats.marks()

    def touches_gap(names: Sequence[str]) -> np.ndarray:
        at = np.rint([marks[name] for name in (*names, "r_peak")])
        first, last = np.nanmin(at, axis=0).astype(int), np.nanmax(at, axis=0).astype(int)
        return lost_before[last + 1] > lost_before[first]

    for wave in WAVES:
        broken = touches_gap(wave)
        marks |= {name: np.where(broken, np.nan, marks[name]) for name in wave}
    whole = ~touches_gap(("qrs_on", "q_peak", "s_peak", "qrs_off"))
    return Marked(Beats(**marks), found.details)[whole]
