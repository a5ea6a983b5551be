"""The episodes that were found in the signal, and are stored with the result."""

from collections.abc import Iterator
from dataclasses import replace

from delineation.core.episodes import Episode
from delineation.rhythm.finders.over_beats import rate_over
from delineation.rhythm.series import BeatSeries


def find(series: BeatSeries) -> Iterator[Episode]:
    for episode in series.episodes:
        if episode.kind == "af":
            first, stop = series.beats.r_peak.searchsorted([episode.start, episode.end]).tolist()
            rate = rate_over(series, first, stop)
            episode = replace(episode, beat_count=stop - first, heart_rate_bpm=rate)
        yield episode
