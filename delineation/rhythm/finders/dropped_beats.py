"""Intervals in a steady rhythm with room for one more beat, yet too short to be a pause."""

from collections.abc import Iterator

import numpy as np

from delineation.core.arrays import follows
from delineation.core.episodes import Episode
from delineation.core.spans import episodes_of, inside, spans_of
from delineation.rhythm.finders.blocked_apcs import blocked_intervals
from delineation.rhythm.finders.rulings import overruled
from delineation.rhythm.series import BeatSeries

DROPPED_BEAT = 1.7  # times the interval before
STEADY_AROUND = 1.25  # longest over shortest neighbour; an irregular rhythm drops no beats


def find(series: BeatSeries) -> Iterator[Episode]:
    normal = (series.labels == "N") & ~series.in_af_or_flutter
    nn_ms = np.where(normal & follows(normal), series.intervals["rr_ms"], np.nan)
    ends = 2 + np.flatnonzero(nn_ms[2:-1] >= DROPPED_BEAT * nn_ms[1:-2])
    around = nn_ms[np.column_stack([ends - 2, ends - 1, ends + 1])]
    ends = ends[around.max(axis=1) <= STEADY_AROUND * around.min(axis=1)]
    found = np.rint(series.beats.r_peak[np.column_stack([ends - 1, ends])])
    is_named = inside(found.mean(axis=1), spans_of(series.episodes, "pause", "av_block"))
    is_named |= np.isin(found[:, 0], blocked_intervals(series)[:, 0])
    yield from overruled(series, episodes_of(found[~is_named], "dropped_beat"), "dropped_beat")
