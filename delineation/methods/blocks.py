"""Run a one-lead method over a recording of any length, with any gaps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from delineation.core.arrays import runs
from delineation.core.beats import WAVES, Beats, Delineation, known_details, put_in_order
from delineation.core.cores import map_blocks
from delineation.core.filters import fill_gaps, resample, resampling_ratio
from delineation.core.recording import Recording
from delineation.core.text import say_number
from delineation.methods import repetition
from delineation.methods.lead_choice import rank_leads

BLOCK_S = 900.0
MARGIN_S = 40.0  # further than any method looks from a beat, so that a cut changes nothing
LONGEST_BRIDGE_S = 1.0  # a longer gap or flat line ends a stretch; a shorter gap is drawn across
SHORTEST_STRETCH_S = 1.0
EDGE_S = 0.01  # a wave that seems to end with the signal was cut off
LOWEST_RATE_HZ = 40.0
LOWEST_QRS_RATE_HZ = 80.0  # below it the QRS rings, and reads up to 80 ms too wide
REFRACTORY_S = 0.15
TOO_COARSE = (
    f"Below {say_number(LOWEST_QRS_RATE_HZ, 7)} samples a second this method cannot bound the QRS, "
    "so PR, QRS and QT are withheld."
)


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

    Of several leads, best first, the next is marked wherever one is dead or noise; the detail
    `marked_lead` says which. None ranks them all. Marks come back in order, and no wave touches a
    gap. Details named `p_…` or `t_…` are blank where that wave is absent, and `…_mv…` if the unit
    is unknown.
    """
    leads = rank_leads(recording) if lead is None else np.atleast_1d(lead).tolist()
    if recording.sampling_rate < LOWEST_RATE_HZ:
        note = f"This method needs at least {say_number(LOWEST_RATE_HZ, 7)} samples a second."
        return Delineation(Beats.from_marks(), leads[0], notes=(note,))
    job = _Job(recording, mark, r_peaks, rate or recording.sampling_rate)
    length = round(BLOCK_S * recording.sampling_rate)
    starts = range(0, len(recording.signal), length)
    blocks = map_blocks(lambda start: job.block(leads, start, start + length), starts)
    found = Marked.concatenate([marked for marked, _ in blocks])
    unread = np.vstack([spans for _, spans in blocks])
    if not len(found.beats):
        note = f"No heartbeat was found in lead {recording.leads[leads[0]]}."
        return Delineation(found.beats, leads[0], notes=(note,), unread=unread)
    found = found[np.argsort(found.beats.r_peak, kind="stable")]
    apart = np.diff(found.beats.r_peak, prepend=-np.inf)
    found = found[apart >= REFRACTORY_S * recording.sampling_rate]
    beats = repetition.without_erratic_bounds(put_in_order(found.beats), recording.sampling_rate)
    details = known_details(found.details, beats, recording.calibrated)
    if recording.sampling_rate < LOWEST_QRS_RATE_HZ:
        unknown = np.full(len(beats), np.nan)
        beats, notes = replace(beats, qrs_on=unknown, qrs_off=unknown), [*notes, TOO_COARSE]
    confidence = details.pop("confidence")
    return Delineation(beats, leads[0], details, confidence, tuple(notes), unread)


@dataclass(frozen=True, eq=False)
class _Job:
    recording: Recording
    mark: Callable[[Stretch], Marked]
    r_peaks: np.ndarray | None
    rate: float

    def block(self, leads: list[int], start: int, end: int) -> tuple[Marked, np.ndarray]:
        """The beats from `start` to `end`, each from the first lead that can be read there.

        Also the spans in which none can.
        """
        native_rate = self.recording.sampling_rate
        step = resampling_ratio(native_rate, self.rate).denominator
        margin = round(MARGIN_S * native_rate)
        first = max(0, start - margin) // step * step  # every block resamples onto one grid
        excerpt = self.recording.signal[first : end + margin]
        wanted = np.zeros(len(excerpt), bool)
        wanted[start - first : end - first] = True
        parts = []
        for lead in leads:
            signal = np.ascontiguousarray(excerpt[:, lead])
            near = maximum_filter1d(wanted, 2 * margin + 1)
            live = _live_spans(np.where(near, signal, np.nan), native_rate)
            found, unread = self._read(signal, first, [s for s in live if wanted[slice(*s)].any()])
            found = found[wanted.take(np.rint(found.beats.r_peak).astype(int), mode="clip")]
            details = {**found.details, "marked_lead": np.full(len(found.beats), lead, np.int16)}
            parts.append(Marked(found.beats.mapped(offset=first), details))
            wanted &= unread
            if not wanted.any():
                break
        return Marked.concatenate(parts), first + runs(wanted)

    def _read(
        self, signal: np.ndarray, first: int, live: list[np.ndarray]
    ) -> tuple[Marked, np.ndarray]:
        """The beats of one lead that are whole and no noise, and where others may have been."""
        rate = self.recording.sampling_rate
        filled, missing = fill_gaps(signal), np.isnan(signal)
        found = Marked.concatenate(list(self._mark_spans(filled, first, live)))
        r_peaks = found.beats.r_peak
        noise, confidence = repetition.judge(filled, rate, r_peaks)
        beats, broken = _clear_of_gaps(found.beats, missing)
        kept = ~(noise | broken)

        unread = np.ones(len(signal), bool)
        for span in live:
            unread[slice(*span)] = missing[slice(*span)]
        around = np.concatenate([[-np.inf], r_peaks, [np.inf]])[runs(~kept) + np.array([0, 1])]
        between = around + np.array([1, -1]) * REFRACTORY_S * rate
        for span in between.clip(0, len(signal)).astype(int):
            unread[slice(*span)] = True
        return Marked(beats, {**found.details, "confidence": confidence})[kept], unread

    def _mark_spans(
        self, signal: np.ndarray, first: int, live: list[np.ndarray]
    ) -> Iterator[Marked]:
        if not live:
            return
        ratio = resampling_ratio(self.recording.sampling_rate, self.rate)
        scale = float(ratio)
        working = resample(signal, ratio)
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


def _clear_of_gaps(beats: Beats, missing: np.ndarray) -> tuple[Beats, np.ndarray]:
    """Withdraw a P or T wave that a gap parts from R, and say whose QRS was drawn across one."""
    if not missing.any():
        return beats, np.zeros(len(beats), bool)
    lost_before = np.append(0, np.cumsum(missing))
    marks = beats.marks()

    def touches_gap(names: Sequence[str]) -> np.ndarray:
        at = np.rint([marks[name] for name in (*names, "r_peak")])
        first, last = np.nanmin(at, axis=0).astype(int), np.nanmax(at, axis=0).astype(int)
        return lost_before[last + 1] > lost_before[first]

    for wave in WAVES:
        broken = touches_gap(wave)
        marks |= {name: np.where(broken, np.nan, marks[name]) for name in wave}
    return Beats(**marks), touches_gap(("qrs_on", "q_peak", "s_peak", "qrs_off"))
