"""Sustained bradycardia and tachycardia."""

from collections.abc import Iterator

import numpy as np

from delineation.core.arrays import runs
from delineation.core.episodes import Episode
from delineation.core.spans import join_spans
from delineation.rhythm.finders.over_beats import over_beats
from delineation.rhythm.series import BeatSeries

BRADYCARDIA_BPM = 50.0
TACHYCARDIA_BPM = 100.0
SUSTAINED_S = 30.0
BRIEF_RETURN_S = 15.0  # a shorter return to a normal rate does not end an episode


def find(series: BeatSeries) -> Iterator[Episode]:
    rate, time_s = series.local_rate_bpm, series.time_s
    breaks = np.cumsum(np.isnan(series.intervals["rr_ms"]))
    excesses = {"bradycardia": BRADYCARDIA_BPM - rate, "tachycardia": rate - TACHYCARDIA_BPM}
    for kind, excess in excesses.items():
        stretches = runs(excess > 0)
        ends, starts = stretches[:-1, 1] - 1, stretches[1:, 0]
        brief = (time_s[starts] - time_s[ends] < BRIEF_RETURN_S) & (breaks[starts] == breaks[ends])
        for first, stop in join_spans(stretches, brief):
            if time_s[stop - 1] - time_s[first] >= SUSTAINED_S:
                shown = first + np.nanargmax(excess[first:stop])
                episode = over_beats(series, kind, first, stop, shown)
                mean = episode.heart_rate_bpm or np.nan
                if mean < BRADYCARDIA_BPM if kind == "bradycardia" else mean > TACHYCARDIA_BPM:
                    yield episode
