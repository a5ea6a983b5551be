"""From edited beats back to a whole result."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from delineation.core import spans
from delineation.core.beats import Beats
from delineation.core.episodes import Episode
from delineation.core.recording import Recording
from delineation.edits.draft import ADDED, P_MARKS, SAME_BEAT_S, Draft
from delineation.measures.axes import with_axes
from delineation.measures.intervals import find_dominant_label
from delineation.measures.st import measure_st
from delineation.pipeline.result import Result, weigh_p_waves, with_unreadable
from delineation.rhythm.pauses import find_pauses


def remeasure(recording: Recording, automatic: Result, draft: Draft) -> Result:
    rows = np.flatnonzero(draft.present)
    rows = rows[np.argsort(draft.marks["r_peak"][rows], kind="stable")]
    marks = {name: at[rows] for name, at in draft.marks.items()}
    in_af = spans.inside(marks["r_peak"], draft.af)
    for name in P_MARKS:
        marks[name][in_af] = np.nan
    beats = Beats(**marks)
    labels = np.where(in_af & (draft.labels[rows] == "S"), "N", draft.labels[rows])
    episodes = _episodes(automatic, draft, beats.r_peak)
    apc = weigh_p_waves(recording, beats, labels, episodes, automatic.lead)
    if automatic.apc.rule != apc.rule:
        # The published rule has amplitudes of its own, which do not come from the marks.
        amplitude = draft.take(automatic.apc.p_amplitude, np.nan)[rows]
        apc = replace(apc, p_amplitude=amplitude, rule=automatic.apc.rule)
        apc = apc.refitted((labels == "N") & ~in_af)
    confidence = automatic.confidence
    if confidence is not None:
        confidence = np.where(draft.remarked, 1, draft.take(confidence, 1))[rows]
    st_j_mv, st_j60_mv = measure_st(recording, beats)
    result = replace(
        automatic,
        beats=beats,
        labels=labels,
        dominant_label=find_dominant_label(labels),
        episodes=episodes,
        st_j_mv=st_j_mv,
        st_j60_mv=st_j60_mv,
        groups=draft.groups[rows],
        reviewed=draft.reviewed[rows],
        confidence=confidence,
        details=_details(automatic.details, draft, rows),
        apc=apc,
    )
    return with_axes(recording, result)


def _details(
    details: Mapping[str, np.ndarray], draft: Draft, rows: np.ndarray
) -> dict[str, np.ndarray]:
    absent = {"f": np.nan, "U": ""}
    return {
        name: draft.take(column, absent.get(column.dtype.kind, 0))[rows]
        for name, column in details.items()
    }


def _episodes(automatic: Result, draft: Draft, r_peaks: np.ndarray) -> tuple[Episode, ...]:
    """Pauses are sought again only at the edits: elsewhere a long interval may be a known miss."""
    was_there = draft.source != ADDED
    changed = (draft.present != was_there) | (draft.marks["r_peak"] != draft.first_r_peak)
    touched = np.sort(np.r_[draft.first_r_peak[changed], draft.marks["r_peak"][changed]])
    reach = SAME_BEAT_S * draft.rate

    def is_touched(pause: Episode) -> bool:
        first, stop = np.searchsorted(touched, [pause.start - reach, pause.end + reach])
        return (
            stop > first
            or spans.interrupted(np.array([pause.start, pause.end]), draft.unreadable)[1]
        )

    kept = [
        episode
        for episode in automatic.episodes
        if episode.kind != "af" and not (episode.kind == "pause" and is_touched(episode))
    ]
    kept += filter(is_touched, find_pauses(r_peaks, draft.unreadable, draft.rate))
    return with_unreadable([*kept, *spans.episodes_of(draft.af, "af")], draft.unreadable)
