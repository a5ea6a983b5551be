"""Every stretch that a Holter report lists: rhythms, runs of ectopy, rate and ST episodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from delineation.core.arrays import follows, runs
from delineation.core.spans import inside, spans_of
from delineation.measures.bins import Bins
from delineation.measures.intervals import WIDE_QRS_MS, mean_rate_bpm
from delineation.measures.measurements import median
from delineation.measures.rates import local_rate_bpm

if TYPE_CHECKING:
    from delineation.pipeline.result import Result

BRADYCARDIA_BPM = 50.0
TACHYCARDIA_BPM = 100.0
SUSTAINED_S = 30.0
BRIEF_RETURN_S = 15.0  # a shorter return to a normal rate does not end an episode
MIN_RUN_BEATS = 3
SLOWEST_RUN_RR_MS = 2000.0
DROPPED_BEAT = 1.7  # times the interval before
STEADY_AROUND = 1.25  # longest over shortest neighbour; an irregular rhythm drops no beats
MIN_CYCLES = 3  # ectopic beats in bigeminy or trigeminy
CYCLE_BEATS = {"bigeminy": 2, "trigeminy": 3}

ST_SHIFT_MV = 0.1
ST_BIN_S = 15.0
ST_BIN_BEATS = 3
ST_MIN_BINS = 4  # an episode lasts a minute, and ends after a minute without the shift
ST_USUAL_SHARES = (0.2, 0.8)


@dataclass(frozen=True, slots=True)
class Pattern:
    kind: str
    start_s: float
    end_s: float
    time_s: float  # the moment that shows it best
    beat_count: int | None = None
    heart_rate_bpm: float | None = None
    lead: str | None = None
    st_j60_mv: float | None = None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


def find_patterns(result: "Result") -> list[Pattern]:
    found = [
        *_episodes(result),
        *_dropped_beats(result),
        *_rate_episodes(result),
        *_st_episodes(result),
    ]
    for label in "SV":
        found += [*_consecutive(result, label), *_alternating(result, label)]
    return sorted(found, key=lambda pattern: pattern.start_s)


def _episodes(result: "Result") -> Iterator[Pattern]:
    for episode in result.episodes:
        start_s, end_s = episode.start / result.sampling_rate, episode.end / result.sampling_rate
        count = rate = None
        if episode.kind == "af":
            first, stop = np.searchsorted(result.time_s, [start_s, end_s])
            count, rate = int(stop - first), _rate(result, first, stop)
        yield Pattern(episode.kind, start_s, end_s, (start_s + end_s) / 2, count, rate)


def _dropped_beats(result: "Result") -> Iterator[Pattern]:
    """Intervals in a steady rhythm with room for one more, yet too short to be a pause."""
    normal = (result.labels == "N") & ~result.in_af
    nn_ms = np.where(normal & follows(normal), result.intervals["rr_ms"], np.nan)
    ends = 2 + np.flatnonzero(nn_ms[2:-1] >= DROPPED_BEAT * nn_ms[1:-2])
    around = nn_ms[np.column_stack([ends - 2, ends - 1, ends + 1])]
    ends = ends[around.max(axis=1) <= STEADY_AROUND * around.min(axis=1)]
    pauses = spans_of(result.episodes, "pause") / result.sampling_rate
    for start_s, end_s in result.time_s[np.column_stack([ends - 1, ends])].tolist():
        if not inside(np.array(middle_s := (start_s + end_s) / 2), pauses):
            yield Pattern("dropped_beat", start_s, end_s, middle_s)


def _rate(result: "Result", first: int, stop: int) -> float | None:
    rate = mean_rate_bpm(result.intervals["rr_ms"][first + 1 : stop])
    return None if np.isnan(rate) else rate


def _over_beats(result: "Result", kind: str, first: int, stop: int, shown: int) -> Pattern:
    start_s, end_s, time_s = result.time_s[[first, stop - 1, shown]].tolist()
    return Pattern(kind, start_s, end_s, time_s, int(stop - first), _rate(result, first, stop))


def _consecutive(result: "Result", label: str) -> Iterator[Pattern]:
    joined = (result.labels[1:] == label) & (result.labels[:-1] == label)
    joined &= result.intervals["rr_ms"][1:] < SLOWEST_RUN_RR_MS
    for first, last in runs(joined):
        kind = "run" if last - first + 1 >= MIN_RUN_BEATS else "couplet"
        yield _over_beats(result, f"{label.lower()}_{kind}", first, last + 1, first)


def _alternating(result: "Result", label: str) -> Iterator[Pattern]:
    ectopic = np.flatnonzero(result.labels == label)
    normal_between = np.diff(np.cumsum(result.labels == "N")[ectopic])
    unbroken = np.diff(np.cumsum(np.isnan(result.intervals["rr_ms"]))[ectopic]) == 0
    for kind, cycle in CYCLE_BEATS.items():
        repeats = (np.diff(ectopic) == cycle) & (normal_between == cycle - 1) & unbroken
        for first, last in runs(repeats):
            if last - first + 1 >= MIN_CYCLES:
                name = f"{label.lower()}_{kind}"
                yield _over_beats(
                    result, name, ectopic[first], ectopic[last] + 1, ectopic[first + 1]
                )


def _rate_episodes(result: "Result") -> Iterator[Pattern]:
    rate, time_s = local_rate_bpm(result), result.time_s
    breaks = np.cumsum(np.isnan(result.intervals["rr_ms"]))
    excesses = {"bradycardia": BRADYCARDIA_BPM - rate, "tachycardia": rate - TACHYCARDIA_BPM}
    for kind, excess in excesses.items():
        stretches = runs(excess > 0)
        ends, starts = stretches[:-1, 1] - 1, stretches[1:, 0]
        brief = (time_s[starts] - time_s[ends] < BRIEF_RETURN_S) & (breaks[starts] == breaks[ends])
        for first, stop in _join(stretches, brief):
            if time_s[stop - 1] - time_s[first] >= SUSTAINED_S:
                shown = first + np.nanargmax(excess[first:stop])
                episode = _over_beats(result, kind, first, stop, shown)
                mean = episode.heart_rate_bpm or np.nan
                if mean < BRADYCARDIA_BPM if kind == "bradycardia" else mean > TACHYCARDIA_BPM:
                    yield episode


def _join(stretches: np.ndarray, to_next: np.ndarray) -> np.ndarray:
    if not len(stretches):
        return stretches
    starts, ends = stretches.T
    return np.column_stack([starts[np.r_[True, ~to_next]], ends[np.r_[~to_next, True]]])


def _st_episodes(result: "Result") -> Iterator[Pattern]:
    """Shifts of J+60 from the lead's usual level, so that a fixed deviation is no episode.

    A wide QRS displaces the ST segment by itself, and in AF there is no flat baseline.
    """
    if np.round(median(result.intervals["qrs_ms"][result.typical])) > WIDE_QRS_MS:
        return
    judged = result.typical & ~result.in_af & ~(result.intervals["qrs_ms"] > WIDE_QRS_MS)
    edges = np.r_[np.arange(0, result.duration_s, ST_BIN_S), result.duration_s]
    bins = Bins(result.time_s, edges)
    for lead, levels in zip(result.leads, result.st_j60_mv.T, strict=True):
        (level,) = bins.quantiles(np.where(judged, levels, np.nan), [0.5], ST_BIN_BEATS)
        if np.isnan(level).all():
            continue
        # Of the levels that the lead often has, the one nearest the baseline.
        usual = np.clip(0, *np.nanquantile(level, ST_USUAL_SHARES))
        for kind, shift in (("st_elevation", level - usual), ("st_depression", usual - level)):
            stretches = runs(shift >= ST_SHIFT_MV)
            stretches = stretches[np.diff(edges[stretches])[:, 0] >= ST_MIN_BINS * ST_BIN_S]
            brief = stretches[1:, 0] - stretches[:-1, 1] < ST_MIN_BINS
            for first, stop in _join(stretches, brief):
                peak = first + np.nanargmax(shift[first:stop])
                start_s, end_s = edges[[first, stop]].tolist()
                time_s = float(bins.middles[peak])
                yield Pattern(kind, start_s, end_s, time_s, None, None, lead, float(level[peak]))
