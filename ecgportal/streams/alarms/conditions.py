"""What one window shows that calls for an alarm. Times are seconds into the stream."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from delineation import Recording
from delineation.core.arrays import runs
from delineation.core.episodes import LEAD_OFF_POSSIBLE, Episode
from delineation.core.spans import interrupted, merge_spans, spans_of, subtract_spans
from delineation.live.beats import CUT_S, MARKS_SETTLE_S, WAVES_SETTLE_S
from delineation.measures.intervals import mean_rate_bpm
from delineation.rhythm.finders.rate import VERY_FAST_BPM, VERY_SLOW_BPM

MIN_VT_BEATS = 5
MIN_VT_BPM = 100.0
RATE_HELD_S = 5.0  # with the interval that completes it, the slowest rate is told within 10 s
MIN_LEAD_OFF_S = 2.0  # a lost radio frame or a saturated amplifier is over sooner


@dataclass(frozen=True)
class Condition:
    kind: str
    start_s: float
    end_s: float
    heart_rate_bpm: float | None = None
    variant: str = ""
    leads: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class WindowConditions:
    start_s: float
    end_s: float
    conditions: list[Condition]
    readable_s: np.ndarray  # rows of (start, end): only these can show that a rhythm is over
    beats_s: np.ndarray


def find_conditions(
    window: Recording, first: int, episodes: Sequence[Episode], r_peaks: np.ndarray
) -> WindowConditions:
    """`first` is the number of the window's first sample; episodes and peaks count from it."""
    rate, length = window.sampling_rate, len(window.signal)
    beats_s = r_peaks / rate
    lethal = [one for episode in episodes if (one := _lethal(episode, window, beats_s))]
    off = list(_leads_off(window))
    blind = [one for one in lethal if one.variant == LEAD_OFF_POSSIBLE]
    blind += [one for one in off if one.kind == "lead_off"]
    unreadable_s = merge_spans(np.vstack([spans_of(episodes, "unreadable") / rate, _spans(blind)]))
    settled_s = beats_s[beats_s < window.duration_s - MARKS_SETTLE_S]
    rates = _extreme_rates(settled_s, merge_spans(np.vstack([unreadable_s, _spans(lethal)])))
    first_s = first / rate
    return WindowConditions(
        first_s,
        (first + length) / rate,
        [
            replace(one, start_s=first_s + float(one.start_s), end_s=first_s + float(one.end_s))
            for one in (*lethal, *rates, *off)
        ],
        first_s + subtract_spans(np.array([[0, window.duration_s]]), unreadable_s),
        first_s + settled_s,
    )


def _spans(conditions: list[Condition]) -> np.ndarray:
    return np.array([(one.start_s, one.end_s) for one in conditions]).reshape(-1, 2)


def _lethal(episode: Episode, window: Recording, beats_s: np.ndarray) -> Condition | None:
    start_s, end_s = episode.start / window.sampling_rate, episode.end / window.sampling_rate
    if episode.kind == "vf":
        return Condition("vf", start_s, end_s)
    if episode.kind == "asystole":
        doubt = LEAD_OFF_POSSIBLE if episode.variant == LEAD_OFF_POSSIBLE else ""
        return Condition("asystole", start_s, end_s, variant=doubt)
    if episode.kind == "v_run" and (episode.heart_rate_bpm or 0) > MIN_VT_BPM:
        # A beat at either edge is cut or still lacks its T wave, and can pass for ventricular.
        its_s = beats_s[(beats_s > start_s - 0.05) & (beats_s < end_s + 0.05)]
        doubtful = (its_s < CUT_S) | (its_s > window.duration_s - WAVES_SETTLE_S)
        if (episode.beat_count or 0) - doubtful.sum() >= MIN_VT_BEATS:
            return Condition("vt", start_s, end_s, episode.heart_rate_bpm)
    return None


def _extreme_rates(beats_s: np.ndarray, left_out_s: np.ndarray) -> Iterator[Condition]:
    rr_s = np.where(interrupted(beats_s, left_out_s)[1:], np.nan, np.diff(beats_s))
    # From each beat to the first one that is long enough after it.
    lasts = beats_s.searchsorted(beats_s + RATE_HELD_S)
    firsts = np.flatnonzero(lasts < len(beats_s))
    lasts = lasts[firsts]
    rate_bpm = 60 * (lasts - firsts) / (beats_s[lasts] - beats_s[firsts])
    unbroken = _count_between(np.isnan(rr_s), firsts, lasts) == 0
    limits = {
        "extreme_bradycardia": (rate_bpm < VERY_SLOW_BPM, 60 / rr_s < VERY_SLOW_BPM),
        "extreme_tachycardia": (rate_bpm > VERY_FAST_BPM, 60 / rr_s > VERY_FAST_BPM),
    }
    for kind, (on_average, beyond) in limits.items():
        # The mean alone would take one pause, or a short burst, for a rate that is held.
        mostly = 2 * _count_between(beyond, firsts, lasts) > lasts - firsts
        held = unbroken & on_average & mostly & beyond[firsts] & beyond[lasts - 1]
        for first, last in merge_spans(np.column_stack([firsts, lasts])[held]):
            yield Condition(
                kind, beats_s[first], beats_s[last], mean_rate_bpm(1000 * rr_s[first:last])
            )


def _count_between(flags: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    before = np.r_[0, np.cumsum(flags)]
    return before[lasts] - before[firsts]


def _leads_off(window: Recording) -> Iterator[Condition]:
    rate = window.sampling_rate
    idle = ~(np.abs(np.diff(window.signal, axis=0)) > 0)  # flat or missing

    def lasting_s(mask: np.ndarray) -> np.ndarray:
        spans_s = runs(mask) / rate
        return spans_s[spans_s[:, 1] - spans_s[:, 0] >= MIN_LEAD_OFF_S]

    for start_s, end_s in lasting_s(np.logical_and.reduce(idle, axis=1)):
        yield Condition("lead_off", start_s, end_s)
    if len(window.leads) > 1:
        for name, mask in zip(window.leads, idle.T, strict=True):
            for start_s, end_s in lasting_s(mask):
                yield Condition("some_leads_off", start_s, end_s, leads=(name,))
