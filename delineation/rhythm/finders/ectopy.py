"""Couplets, runs, bigeminy and trigeminy, of APCs and of PVCs."""

from collections.abc import Iterator

import numpy as np

from delineation.core.arrays import runs
from delineation.core.episodes import MIN_RUN_BEATS, Episode
from delineation.core.spans import merge_spans
from delineation.rhythm.finders.over_beats import over_beats
from delineation.rhythm.series import BeatSeries

MAX_RUN_RR_MS = 2000.0
VT_BEATS, VT_RR_S = 5, 0.6
MIN_CYCLES = 3  # ectopic beats in bigeminy or trigeminy
CYCLE_BEATS = {"bigeminy": 2, "trigeminy": 3}


def find(series: BeatSeries) -> Iterator[Episode]:
    for label in ("S", "V"):
        yield from _consecutive(series, label)
        yield from _alternating(series, label)


def _consecutive(series: BeatSeries, label: str) -> Iterator[Episode]:
    joined = (series.labels[1:] == label) & (series.labels[:-1] == label)
    joined &= series.intervals["rr_ms"][1:] < MAX_RUN_RR_MS
    for whole in runs(joined).tolist():
        for first, last in _apart(series.time_s, *whole) if label == "V" else [whole]:
            kind = "run" if last - first + 1 >= MIN_RUN_BEATS else "couplet"
            yield over_beats(series, f"{label.lower()}_{kind}", first, last + 1, first)


def _apart(time_s: np.ndarray, first: int, last: int) -> list[tuple[int, int]]:
    """The first and last beat of each part. VT inside a slower run must not be averaged away."""
    if last - first < VT_BEATS or time_s[last] - time_s[first] < VT_RR_S * (last - first):
        return [(first, last)]
    its_s = time_s[first : last + 1]
    fast = runs(its_s[VT_BEATS - 1 :] - its_s[: 1 - VT_BEATS] < VT_RR_S * (VT_BEATS - 1))
    parts, start = [], first
    for since, until in merge_spans(first + fast + np.array([0, VT_BEATS - 2])).tolist():
        parts += [(start, since - 1), (since, until)]
        start = until + 1
    return [(a, b) for a, b in (*parts, (start, last)) if b > a]


def _alternating(series: BeatSeries, label: str) -> Iterator[Episode]:
    ectopic = np.flatnonzero(series.labels == label)
    normal_between = np.diff(np.flatnonzero(series.labels == "N").searchsorted(ectopic))
    breaks = np.flatnonzero(np.isnan(series.intervals["rr_ms"]))
    unbroken = np.diff(breaks.searchsorted(ectopic, "right")) == 0
    for pattern, cycle in CYCLE_BEATS.items():
        kind = f"{label.lower()}_{pattern}"
        repeats = (np.diff(ectopic) == cycle) & (normal_between == cycle - 1) & unbroken
        for first, last in runs(repeats).tolist():
            if last - first + 1 >= MIN_CYCLES:
                shown = ectopic[first + 1]
                yield over_beats(series, kind, ectopic[first], ectopic[last] + 1, shown)
