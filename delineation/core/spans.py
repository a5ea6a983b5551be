"""Arithmetic on stretches of a recording, held as sorted, disjoint rows of (start, end)."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from delineation.core.episodes import ARREST_BREAK_S, Episode


def merge_spans(spans: np.ndarray) -> np.ndarray:
    """Sort the rows, and join those that touch or overlap."""
    spans = np.asarray(spans).reshape(-1, 2)
    if len(spans) < 2:
        return spans.copy()
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    opens = np.concatenate([[True], spans[1:, 0] > reach[:-1]])
    return np.column_stack([spans[opens, 0], reach[np.append(opens[1:], True)]])


def spans_of(episodes: Iterable[Episode], *kinds: str) -> np.ndarray:
    rows = [(episode.start, episode.end) for episode in episodes if episode.kind in kinds]
    return merge_spans(np.array(rows, np.int64))


def episodes_of(spans: np.ndarray, kind: str, variant: str | None = None) -> list[Episode]:
    return [Episode(kind, int(start), int(end), variant=variant) for start, end in spans]


def subtract_spans(spans: np.ndarray, removed: np.ndarray) -> np.ndarray:
    if not len(spans):
        return spans
    removed = _within_reach(removed, spans)
    edges = np.unique(np.append(spans, removed))
    kept = inside(edges[:-1], spans) & ~inside(edges[:-1], removed)
    return merge_spans(np.column_stack([edges[:-1], edges[1:]])[kept])


def _within_reach(others: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """So that asking about each episode of a long recording does not go through all the rest."""
    if not len(spans):
        return others[:0]
    first, last = others.ravel().searchsorted([spans.min(), spans.max()], "right").tolist()
    return others[first // 2 : (last + 1) // 2]


def inside(positions: np.ndarray, spans: np.ndarray) -> np.ndarray:
    return spans.ravel().searchsorted(positions, "right") & 1 == 1


def covered_before(positions: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """How much of the spans lies before each position."""
    if not len(spans):
        return np.zeros(len(positions))
    lengths = spans[:, 1] - spans[:, 0]
    totals = np.cumsum(lengths)
    return np.interp(positions, spans.ravel(), np.column_stack([totals - lengths, totals]).ravel())


def interrupted(r_peaks: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Whether a span lies anywhere between each beat and the one before it."""
    if not len(spans):
        return np.zeros(len(r_peaks), bool)
    before = covered_before(r_peaks, spans)
    return np.diff(before, prepend=before[:1]) > 0


def join_spans(spans: np.ndarray, to_next: np.ndarray) -> np.ndarray:
    """Join each span to the one after it where `to_next` is set."""
    if not len(spans):
        return spans
    starts, ends = spans.T
    return np.column_stack([starts[np.r_[True, ~to_next]], ends[np.r_[~to_next, True]]])


def bridge_spans(spans: np.ndarray, longest: float) -> np.ndarray:
    """Join the spans that lie less than `longest` apart."""
    return join_spans(spans, spans[1:, 0] - spans[:-1, 1] < longest)


def covered(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How much of each of the `spans` lies in the `others`."""
    others = _within_reach(others, spans)
    return covered_before(spans[:, 1], others) - covered_before(spans[:, 0], others)


def overlapping(spans: np.ndarray, others: np.ndarray) -> np.ndarray:
    return covered(spans, others) > 0


def cut_episodes(episodes: Iterable[Episode], removed: np.ndarray) -> list[Episode]:
    """What is left of each episode outside the `removed` spans."""
    if not (episodes := list(episodes)):
        return []
    rows = np.array([(episode.start, episode.end) for episode in episodes]).reshape(-1, 2)
    left = []
    for episode, row, is_cut in zip(episodes, rows, overlapping(rows, removed), strict=True):
        pieces = subtract_spans(row[None], removed) if is_cut else row[None]
        left += [replace(episode, start=start, end=end) for start, end in pieces.tolist()]
    return left


def breaks_of(episodes: Iterable[Episode]) -> np.ndarray:
    """The spans that hold no beat to count, and that no RR interval may cross."""
    return spans_of(episodes, "unreadable", "vf")


def ending_arrest(unreadable: np.ndarray, sampling_rate: float) -> np.ndarray:
    """The rows long enough to end VF or asystole: radios lose packets, and clipping leaves gaps."""
    return unreadable[unreadable[:, 1] - unreadable[:, 0] >= ARREST_BREAK_S * sampling_rate]


def widened(spans: np.ndarray, by: float) -> np.ndarray:
    return merge_spans(spans + np.array([-1, 1]) * round(by))
