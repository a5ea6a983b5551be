"""ST episodes with their levels, and the reference beat to lay over the beat at each peak."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from delineation.core.episodes import Episode
from delineation.core.recording import Recording
from delineation.core.spans import spans_of
from delineation.core.text import say_amount, say_signed
from delineation.measures.measurements import median
from delineation.measures.median_beat import median_waveform, window_offsets
from delineation.pipeline.result import Result
from delineation.report.plain import number, numbers
from delineation.report.sections.st import St, StEvent, StOverlay
from delineation.rhythm.finders import st
from delineation.rhythm.st_trend import SMOOTH_BEATS, StTrend, st_trend_of

MAX_EVENTS = 25
MAX_EPISODE_OVERLAYS, MAX_SHIFT_OVERLAYS = 6, 2
WINDOW_MS, STEP_MS = (-200.0, 500.0), 4.0
AT_REFERENCE_MV = 0.01


def build_st(recording: Recording, result: Result) -> St | None:
    """None where there is no reference level; `withheld` then has the reason for `st_episode_s`."""
    if not (trend := st_trend_of(result)):
        return None
    measured = (one for one in st.find(result) if one.st_deviation_mv is not None)
    found = sorted(measured, key=lambda one: -abs(one.st_deviation_mv or 0))
    shifts = [one for one in found if one.kind == "axis_shift"]
    episodes = [one for one in found if one.kind != "axis_shift"]
    shown = [*_clearest(episodes)][:MAX_EPISODE_OVERLAYS] + shifts[:MAX_SHIFT_OVERLAYS]
    listed = [*dict.fromkeys([*shown, *episodes, *shifts])][:MAX_EVENTS]
    offsets = window_offsets(result.sampling_rate, *WINDOW_MS, STEP_MS)
    in_time = attrgetter("start")
    return {
        "leads": [
            {
                "lead": lead,
                "reference_mv": number(median(trend.reference_mv[:, at]), 2),
                "assessed_percent": round(float(trend.assessed_percent[at]), 1),
                "cause": trend.causes[at] if trend.assessed_percent[at] < 100 else "",
            }
            for at, lead in enumerate(result.leads)
        ],
        "event_count": len(found),
        "events": [_event(result, trend, one) for one in sorted(listed, key=in_time)],
        "time_ms": numbers(offsets * 1000 / result.sampling_rate, 1) if shown else [],
        "overlays": [
            _overlay(recording, result, trend, one, offsets) for one in sorted(shown, key=in_time)
        ],
    }


def _clearest(episodes: list[Episode]) -> Iterator[Episode]:
    """Of those that overlap and have one direction, the first."""
    merged, seen = {kind: spans_of(episodes, kind)[:, 0] for kind in st.ST_KINDS}, set()
    for episode in episodes:
        key = episode.kind, merged[episode.kind].searchsorted(episode.start, "right")
        if key not in seen:
            seen.add(key)
            yield episode


def _event(result: Result, trend: StTrend, episode: Episode) -> StEvent:
    rate, name = result.sampling_rate, episode.lead or ""
    step, lead = trend.steps_at(episode.focus / rate), result.leads.index(name)
    reference_mv = trend.reference_mv[step, lead]
    if episode.kind == "axis_shift":
        reference_mv = trend.shift_levels_mv[abs(trend.shifts - step).argmin(), 0, lead]
    # The level is the sum of the other two as they are printed.
    reference_mv, deviation_mv = (
        round(float(reference_mv), 2),
        round(episode.st_deviation_mv or 0, 2),
    )
    return {
        "kind": episode.kind,
        "label": episode.label,
        "lead": name,
        "start_s": round(episode.start / rate, 3),
        "time_s": round(episode.focus / rate, 3),
        "end_s": round(episode.end / rate, 3),
        "point_ms": 60 if trend.is_fast[step] else 80,
        "reference_mv": number(reference_mv, 2),
        "level_mv": number(reference_mv + deviation_mv, 2),
        "deviation_mv": number(deviation_mv, 2),
        "heart_rate_bpm": number(trend.rate_bpm[step]),
    }


def _overlay(
    recording: Recording, result: Result, trend: StTrend, episode: Episode, offsets: np.ndarray
) -> StOverlay:
    event = _event(result, trend, episode)
    lead = result.leads.index(event["lead"])
    judged = np.flatnonzero(trend.judged[:, lead])
    time_s = result.time_s[judged]
    if is_shift := episode.kind == "axis_shift":
        before = judged[time_s < event["start_s"]][-SMOOTH_BEATS:]
        after = judged[time_s >= event["end_s"]][:SMOOTH_BEATS]
    else:
        before = judged[_at_reference(trend, lead, time_s, event["time_s"])]
        middle = time_s.searchsorted(event["time_s"])
        after = judged[max(middle - SMOOTH_BEATS // 2, 0) : middle + SMOOTH_BEATS // 2 + 1]
    marks = result.beats
    # The onsets are made to meet, since R may be another wave once the QRS has changed.
    onsets = [median(marks.qrs_on[beats] - marks.r_peak[beats]) for beats in (before, after)]
    reference, peak = (
        numbers(median_waveform(recording, marks, beats, offsets + lag)[:, lead], 3)
        for beats, lag in ((before, round(onsets[0] - onsets[1])), (after, 0))
    )
    j_ms = median(marks.qrs_off[after] - marks.r_peak[after]) * 1000 / result.sampling_rate
    bpm = [number(median(result.intervals["heart_rate_bpm"][beats])) for beats in (before, after)]
    rates = (
        say_amount(one, "bpm") for one in (bpm if is_shift else (bpm[0], event["heart_rate_bpm"]))
    )
    names = ("Before", "after") if is_shift else ("Reference", "peak")
    levels = (say_signed(mv or 0, 2) for mv in (event["reference_mv"], event["level_mv"]))
    said = (f"{name} {mv} mV at {at}" for name, mv, at in zip(names, levels, rates, strict=True))
    deviation = say_signed(event["deviation_mv"] or 0, 2)
    return {
        "event": event,
        "title": f"{event['label']}: {deviation} mV in {event['lead']}",
        "caption": f"{'; '.join(said)}. Read at J+{event['point_ms']} ms.",
        "reference_time_s": round(float(result.time_s[before[len(before) // 2]]), 3),
        "read_at_ms": number(j_ms + event["point_ms"], 1),
        "reference": reference,
        "peak": peak,
    }


def _at_reference(trend: StTrend, lead: int, time_s: np.ndarray, peak_s: float) -> np.ndarray:
    """Which of the beats at these times show the reference: in the peak's posture, and near it."""
    steps, peak = trend.steps_at(time_s), trend.steps_at(peak_s)
    away_mv = np.nan_to_num(abs(trend.deviation_mv[:, lead]), nan=1)
    posture = trend.shifts.searchsorted(np.arange(len(away_mv)), "right")
    moved = (posture != posture[peak])[steps]
    beats = np.flatnonzero(~moved) if (~moved).sum() >= SMOOTH_BEATS else np.arange(len(steps))
    steps, apart_s = steps[beats], abs(time_s[beats] - peak_s)
    keys = apart_s, away_mv[steps] // AT_REFERENCE_MV, trend.is_fast[steps], moved[beats]
    return np.sort(beats[np.lexsort(keys)[:SMOOTH_BEATS]])
