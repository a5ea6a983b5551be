"""Episodes in the order in which a reader should see them."""

from collections.abc import Iterable

from delineation.core.episodes import EPISODE_KINDS
from delineation.report.sections import EpisodeRow
from delineation.rhythm.finders.rate import TACHYCARDIA_BPM

# A kind that is not named comes before the last three, which say nothing of the heart.
GRAVEST_FIRST = (
    *("vf", "asystole", "v_run", "av_block", "pause", "af", "flutter", "st_elevation"),
    *("long_qtc", "st_depression", "s_run", "bradycardia", "tachycardia", "v_couplet"),
    *("v_bigeminy", "v_trigeminy", "dropped_beat", "blocked_apc", "s_couplet", "s_bigeminy"),
    *("s_trigeminy", "paced"),
)
TECHNICAL = ("axis_shift", "unreadable", "poor_signal")
# A ventricular run of fewer beats, and slower than a tachycardia, waits for blocks, pauses and AF.
LONG_RUN_BEATS = 8


def worst_first(episodes: Iterable[EpisodeRow]) -> list[EpisodeRow]:
    """By the gravity of their kinds, and within a kind by what makes it grave."""
    return sorted(episodes, key=lambda episode: (_rank(episode), *_mildness(episode)))


def _rank(episode: EpisodeRow) -> float:
    kind = episode["kind"]
    if kind in TECHNICAL:
        return len(GRAVEST_FIRST) + 1 + TECHNICAL.index(kind)
    is_slow = (episode["heart_rate_bpm"] or TACHYCARDIA_BPM) < TACHYCARDIA_BPM
    if kind == "v_run" and is_slow and (episode["beat_count"] or 0) < LONG_RUN_BEATS:
        return GRAVEST_FIRST.index("flutter") + 0.5
    return GRAVEST_FIRST.index(kind) if kind in GRAVEST_FIRST else len(GRAVEST_FIRST)


def _mildness(episode: EpisodeRow) -> tuple[float, float]:
    kind, rate_bpm = episode["kind"], episode["heart_rate_bpm"] or 0
    if EPISODE_KINDS[kind].ectopic:
        return -(episode["beat_count"] or 0), -rate_bpm
    degrees = [*EPISODE_KINDS["av_block"].variants]
    variant = episode.get("variant")
    st_mv = -abs(episode.get("st_deviation_mv") or episode["st_j60_mv"] or 0)
    measure = {
        "av_block": degrees.index(variant) if variant in degrees else len(degrees),
        "bradycardia": rate_bpm,
        "tachycardia": -rate_bpm,
        "st_elevation": st_mv,
        "st_depression": st_mv,
        "long_qtc": -(episode.get("qtc_ms") or 0),
    }
    return measure.get(kind, 0), -episode["duration_s"]
