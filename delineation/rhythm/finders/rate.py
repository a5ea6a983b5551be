"""Bradycardia and tachycardia: sustained, or extreme for ten seconds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from delineation.core.arrays import runs
from delineation.core.episodes import Episode
from delineation.core.spans import join_spans, merge_spans
from delineation.measures.intervals import mean_rate_bpm
from delineation.measures.rates import rate_windows
from delineation.rhythm.finders.over_beats import over_beats, rate_over
from delineation.rhythm.finders.rulings import overruled
from delineation.rhythm.series import BeatSeries

BRADYCARDIA_BPM = 50.0
TACHYCARDIA_BPM = 100.0
VERY_SLOW_BPM = 40.0
VERY_FAST_BPM = 150.0
SUSTAINED_S = 30.0
BRIEF_RETURN_S = 15.0  # a shorter return to a normal rate does not end an episode


class RateLimits(NamedTuple):
    """In bpm. The defaults are an adult's."""

    very_slow: float = VERY_SLOW_BPM
    slow: float = BRADYCARDIA_BPM
    fast: float = TACHYCARDIA_BPM
    very_fast: float = VERY_FAST_BPM

    def excess(self, kind: str, rate_bpm: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.slow - rate_bpm if kind == "bradycardia" else rate_bpm - self.fast)

    def is_extreme(self, kind: str, rate_bpm: np.ndarray | float) -> np.ndarray:
        """Goes by the rate as it is printed."""
        rate_bpm = np.rint(rate_bpm)
        return rate_bpm < self.very_slow if kind == "bradycardia" else rate_bpm >= self.very_fast


ADULT_RATES = RateLimits()
RATE_KINDS = ("bradycardia", "tachycardia")


def find(series: BeatSeries, limits: RateLimits = ADULT_RATES) -> Iterator[Episode]:
    yield from overruled(series, _find(series, limits), *RATE_KINDS)


def _find(series: BeatSeries, limits: RateLimits) -> Iterator[Episode]:
    for kind in RATE_KINDS:
        excess = limits.excess(kind, series.local_rate_bpm)
        found = np.vstack([_sustained(series, kind, limits), _extreme(series, kind, limits)])
        for first, stop in merge_spans(found):
            yield over_beats(series, kind, first, stop, first + np.nanargmax(excess[first:stop]))


def _sustained(series: BeatSeries, kind: str, limits: RateLimits) -> np.ndarray:
    stretches = _joined(series, runs(limits.excess(kind, series.local_rate_bpm) > 0))
    length_s = series.time_s[stretches[:, 1] - 1] - series.time_s[stretches[:, 0]]
    stretches = stretches[length_s >= SUSTAINED_S]
    means = np.array([rate_over(series, first, stop) for first, stop in stretches], float)
    return stretches[limits.excess(kind, means) > 0]


def _extreme(series: BeatSeries, kind: str, limits: RateLimits) -> np.ndarray:
    beats = np.flatnonzero(limits.is_extreme(kind, series.local_rate_bpm))
    is_brief = series.duration_s < SUSTAINED_S
    if is_brief and limits.is_extreme(kind, mean_rate_bpm(series.intervals["rr_ms"])):
        beats = beats[:0]  # that is the strip's rhythm, and no episode in it
    first, last = rate_windows(series.time_s, beats)
    return _joined(series, merge_spans(np.column_stack([first, last + 1])))


def _joined(series: BeatSeries, stretches: np.ndarray) -> np.ndarray:
    breaks = np.flatnonzero(np.isnan(series.intervals["rr_ms"]))
    ends, starts = stretches[:-1, 1] - 1, stretches[1:, 0]
    unbroken = breaks.searchsorted(ends, "right") == breaks.searchsorted(starts, "right")
    brief = series.time_s[starts] - series.time_s[ends] < BRIEF_RETURN_S
    return join_spans(stretches, brief & unbroken)
