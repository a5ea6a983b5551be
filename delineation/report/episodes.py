"""The episodes of a recording, listed in seconds and counted by kind."""

from collections.abc import Iterable

from delineation.measures.patterns import Pattern, find_patterns
from delineation.pipeline.result import Result
from delineation.report.plain import number
from delineation.report.sections import EpisodeKind, EpisodeRow, Episodes

MAX_OF_A_KIND = 25
KINDS = {
    "af": "Atrial fibrillation",
    "pause": "Pause",
    "dropped_beat": "Dropped beat",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
    "v_run": "Ventricular run",
    "v_couplet": "Ventricular couplet",
    "v_bigeminy": "Ventricular bigeminy",
    "v_trigeminy": "Ventricular trigeminy",
    "s_run": "Supraventricular run",
    "s_couplet": "Supraventricular couplet",
    "s_bigeminy": "Supraventricular bigeminy",
    "s_trigeminy": "Supraventricular trigeminy",
    "st_elevation": "ST elevation",
    "st_depression": "ST depression",
    "unreadable": "Unreadable",
}
ByKind = dict[str, list[Pattern]]


def list_episodes(result: Result) -> list[EpisodeRow]:
    """Every episode in time order, however many. Needs no signal."""
    return [describe_episode(pattern) for pattern in find_patterns(result)]


def sort_by_kind(patterns: Iterable[Pattern]) -> ByKind:
    """Each kind's episodes, the longest first: by beats for ectopy, otherwise by time."""
    by_kind: ByKind = {kind: [] for kind in KINDS}
    for pattern in patterns:
        by_kind.setdefault(pattern.kind, []).append(pattern)
    for kind, found in by_kind.items():
        if kind.startswith(("s_", "v_")):
            found.sort(key=lambda pattern: (-(pattern.beat_count or 0), pattern.duration_s))
        else:
            found.sort(key=lambda pattern: -pattern.duration_s)
    return by_kind


def build_episodes(by_kind: ByKind) -> Episodes:
    listed = [pattern for found in by_kind.values() for pattern in found[:MAX_OF_A_KIND]]
    listed.sort(key=lambda pattern: pattern.start_s)
    kinds: dict[str, EpisodeKind] = {
        kind: {
            "label": KINDS.get(kind, kind),
            "count": len(found),
            "total_s": round(sum(pattern.duration_s for pattern in found), 1),
            "longest": describe_episode(found[0]) if found else None,
        }
        for kind, found in by_kind.items()
    }
    return {
        "kinds": kinds,
        "items": [describe_episode(pattern) for pattern in listed],
        "complete": len(listed) == sum(map(len, by_kind.values())),
    }


def describe_episode(pattern: Pattern) -> EpisodeRow:
    return {
        "kind": pattern.kind,
        "start_s": round(pattern.start_s, 3),
        "end_s": round(pattern.end_s, 3),
        "duration_s": round(pattern.duration_s, 3),
        "time_s": round(pattern.time_s, 3),
        "beat_count": pattern.beat_count,
        "heart_rate_bpm": number(pattern.heart_rate_bpm),
        "lead": pattern.lead,
        "st_j60_mv": number(pattern.st_j60_mv, 2),
    }
