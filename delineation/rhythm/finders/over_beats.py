"""An episode that reaches from one beat to another."""

import math

from delineation.core.episodes import Episode
from delineation.measures.intervals import mean_rate_bpm
from delineation.rhythm.series import BeatSeries


def over_beats(series: BeatSeries, kind: str, first: int, stop: int, shown: int) -> Episode:
    """From the R of beat `first` to that of the beat before `stop`, with its strip at `shown`."""
    start, end, peak = (round(series.beats.r_peak.item(at)) for at in (first, stop - 1, shown))
    rate = rate_over(series, first, stop)
    return Episode(kind, start, end, peak=peak, beat_count=int(stop - first), heart_rate_bpm=rate)


def rate_over(series: BeatSeries, first: int, stop: int) -> float | None:
    rate = mean_rate_bpm(series.intervals["rr_ms"][first + 1 : stop])
    return None if math.isnan(rate) else rate
