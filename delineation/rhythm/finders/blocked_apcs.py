"""APCs that come too early to be conducted, and leave a pause."""

from collections.abc import Iterator

import numpy as np

from delineation.core.episodes import Episode
from delineation.core.spans import episodes_of, inside, spans_of
from delineation.measures.label_evidence import BLOCKED_APC, column_of
from delineation.rhythm.finders.rulings import overruled
from delineation.rhythm.series import BeatSeries, once_a_series

LIKELY = 0.3
# An APC resets the sinus node. A pause of two whole cycles may as well be AV or exit block.
LONGEST = 1.95  # times the interval before


def find(series: BeatSeries) -> Iterator[Episode]:
    yield from episodes_of(blocked_intervals(series), "blocked_apc")


@once_a_series
def blocked_intervals(series: BeatSeries) -> np.ndarray:
    """Rows of (start, end) in samples, from the beat before each to the beat after."""
    chance = column_of(series.details, BLOCKED_APC, len(series.beats))
    conducted = np.isin(series.labels, ("N", "S")) & ~series.in_af_or_flutter & ~series.paced
    # A beat that a reader added has no chance of its own, and fills the pause.
    before = np.flatnonzero((chance[:-1] > LIKELY) & conducted[:-1] & np.isfinite(chance[1:]))
    rr_ms = series.intervals["rr_ms"]
    too_long = (rr_ms[before + 1] > LONGEST * rr_ms[before]) & (series.labels[before] == "N")
    before = before[np.isfinite(rr_ms[before + 1]) & ~too_long]
    found = np.rint(series.beats.r_peak[np.column_stack([before, before + 1])])
    found = found[~inside(found.mean(axis=1), spans_of(series.episodes, "av_block"))]
    kept = overruled(series, episodes_of(found, "blocked_apc"), "blocked_apc")
    return np.array([(one.start, one.end) for one in kept], float).reshape(-1, 2)
