"""A reader's rulings on episodes. Of two that meet the same episode, the later one counts."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from delineation.core.episodes import Episode
from delineation.core.overrides import EpisodeRuling
from delineation.measures.measurements import median
from delineation.rhythm.finders.over_beats import rate_over
from delineation.rhythm.series import BeatSeries

# Found from measurements. Every other kind follows the labels or is stored, and edits change those.
MEASURED_KINDS = (
    *("bradycardia", "tachycardia", "dropped_beat", "blocked_apc"),
    *("st_elevation", "st_depression", "axis_shift", "long_qtc"),
)


def overruled(series: BeatSeries, found: Iterable[Episode], *kinds: str) -> list[Episode]:
    """Episodes of `MEASURED_KINDS`, without the rejected ones and with the marked ones."""
    episodes = list(found)
    for ruling in series.overrides.episodes:
        if ruling.kind not in kinds or ruling.act == "confirmed":
            continue
        if ruling.act == "rejected":
            episodes = [one for one in episodes if not _meets(ruling, one)]
        elif marked := _measured(series, ruling):
            episodes = [one for one in episodes if not _overlap(marked, one)] + [marked]
    return episodes


def is_rejected(series: BeatSeries, episode: Episode) -> bool:
    return any(one.act == "rejected" and _meets(one, episode) for one in series.overrides.episodes)


def with_origins(series: BeatSeries, episodes: list[Episode]) -> list[Episode]:
    if not series.overrides.episodes:
        return episodes
    kinds = np.array([one.kind for one in episodes], str)
    starts, ends = (np.array([getattr(one, edge) for one in episodes]) for edge in ("start", "end"))
    origins: dict[int, str] = {}
    for ruling in series.overrides.episodes:
        near = np.flatnonzero(
            (kinds == ruling.kind) & (starts <= ruling.end) & (ends >= ruling.start)
        )
        for at in near.tolist():
            is_kept = ruling.act == "confirmed" and origins.get(at) == "added"
            if _meets(ruling, episodes[at]) and not is_kept:
                origins[at] = "automatic" if ruling.act == "rejected" else ruling.act
    return [
        replace(one, origin=origins[at]) if at in origins else one
        for at, one in enumerate(episodes)
    ]


def _meets(ruling: EpisodeRuling, episode: Episode) -> bool:
    """Whether it takes in half of the episode or more."""
    if ruling.end < episode.start or episode.end < ruling.start:
        return False
    shared = min(ruling.end, episode.end) - max(ruling.start, episode.start)
    is_its = ruling.kind == episode.kind and ruling.lead in (None, episode.lead)
    return is_its and 2 * shared >= episode.length


def _overlap(one: Episode, other: Episode) -> bool:
    is_alike = (one.kind, one.lead) == (other.kind, other.lead)
    return is_alike and one.start < other.end and other.start < one.end


def _measured(series: BeatSeries, ruling: EpisodeRuling) -> Episode | None:
    """With the figures of its kind. None once later edits have taken its beats away."""
    _, kind, start, end, lead = ruling
    first, stop = series.beats.r_peak.searchsorted([start, end]).tolist()
    if kind in ("dropped_beat", "blocked_apc"):
        middle = int(series.beats.r_peak.searchsorted((start + end) / 2))
        longest = np.nan_to_num(series.intervals["rr_ms"][first + 1 : stop])
        after = first + 1 + int(longest.argmax()) if len(longest) else middle
        if not 0 < after < len(series.beats):
            return None
        return Episode(kind, *map(round, series.beats.r_peak[after - 1 : after + 1].tolist()))
    if (rate := rate_over(series, first, stop)) is None:
        return None
    episode = Episode(
        kind, start, end, beat_count=stop - first, heart_rate_bpm=rate, origin="added"
    )
    if kind == "long_qtc":
        return replace(episode, qtc_ms=_known(series.intervals["qtc_fridericia_ms"][first:stop]))
    if kind in ("bradycardia", "tachycardia"):
        return episode
    lead = lead or series.leads[series.lead]
    levels = series.st_j60_mv[first:stop, series.leads.index(lead)]
    return replace(episode, lead=lead, st_j60_mv=_known(levels[series.dominant[first:stop]]))


def _known(values: np.ndarray) -> float | None:
    return None if np.isnan(middle := median(values)) else float(middle)
