"""Each lead's ST level over time, and its deviation from the person's own reference."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from delineation.core.episodes import HOLTER_FROM_S
from delineation.core.memo import remembered
from delineation.core.spans import inside, spans_of
from delineation.measures.intervals import NO_BEATS, WIDE_QRS_MS
from delineation.measures.measurements import median
from delineation.measures.st import UNCALIBRATED
from delineation.measures.st_reference import STEP_S, find_axis_shifts, follow_reference
from delineation.rhythm.series import BeatSeries, once_a_series

FAST_BPM = 120  # over it, T has begun by J+80 ms, and ST is read at J+60
SMOOTH_BEATS = 15
MAX_SCATTER_MV = 0.05  # the median distance of single beats from the running median
AROUND_S, MIN_BEATS_AROUND = 7.5, 3
OTHER_CONDUCTION_MS = 30.0
MIN_DURATION_S = 60.0
STEPS_AT_ONCE = 720  # an hour, which an edit elsewhere leaves as it was
MIN_ASSESSED_PERCENT = 80.0  # of the time in every lead, for an episode to be ruled out

TOO_SHORT = "Needs five minutes of recording."
EARLIER_VERSION = "An earlier version analysed it, and kept no reference level."
# Why a beat has no ST level; the first that applies.
CAUSES = (
    "paced beats",
    "AF or flutter",
    "ectopic beats",
    "doubtful marks",
    "a change of QRS width",
    "no signal",
    "saturation or a loose electrode",
    "noise",
)


@dataclass(frozen=True, eq=False)
class StTrend:
    """Levels are in mV, as (steps, leads), and NaN where ST is not assessed."""

    time_s: np.ndarray  # the middle of each step
    level_mv: np.ndarray  # at J+80 ms, or at J+60 where `is_fast`
    reference_mv: np.ndarray  # at the same point
    is_fast: np.ndarray
    rate_bpm: np.ndarray
    shifts: np.ndarray  # the step in the middle of each shift of axis
    shift_levels_mv: np.ndarray  # before and after each, as (shifts, 2, leads)
    judged: np.ndarray  # the beats behind it, as (beats, leads)
    causes: tuple[str, ...]  # for each lead, what cost it the most time

    @property
    def deviation_mv(self) -> np.ndarray:
        return self.level_mv - self.reference_mv

    @property
    def assessed_percent(self) -> np.ndarray:
        return 100 * (~np.isnan(self.level_mv)).mean(axis=0)

    def steps_at(self, time_s: np.ndarray | float) -> np.ndarray:
        return np.minimum(np.floor(np.asarray(time_s) / STEP_S), len(self.time_s) - 1).astype(
            np.intp
        )


def why_no_st_trend(series: BeatSeries) -> str | None:
    if not series.calibrated:
        return UNCALIBRATED
    if series.st_j80_mv is None:
        return EARLIER_VERSION
    if series.duration_s < MIN_DURATION_S:
        return TOO_SHORT
    return None if len(series.beats) else NO_BEATS


def st_trend_of(series: BeatSeries) -> StTrend | None:
    """None where `why_no_st_trend` has a reason."""
    return None if why_no_st_trend(series) else _follow_st(series)


def why_not_ruled_out(series: BeatSeries) -> str | None:
    """Why there may be an ST episode although none is found."""
    if not (trend := st_trend_of(series)):
        return why_no_st_trend(series)
    if series.duration_s < HOLTER_FROM_S:
        return TOO_SHORT
    lacking = [
        f"{100 - percent:.0f}% of the time in {lead} ({cause})"
        for lead, percent, cause in zip(
            series.leads, trend.assessed_percent, trend.causes, strict=True
        )
        if percent < MIN_ASSESSED_PERCENT
    ]
    return f"ST cannot be read for {', '.join(lacking)}." if lacking else None


@once_a_series
def _follow_st(series: BeatSeries) -> StTrend:
    assert series.st_j80_mv is not None
    assert series.qrs_top_mv is not None
    assert series.qrs_bottom_mv is not None
    time_s = (np.arange(np.ceil(series.duration_s / STEP_S)) + 0.5) * STEP_S
    rate_bpm = _on_steps(series, 60_000 / series.intervals["rr_ms"], time_s)
    is_fast = rate_bpm > FAST_BPM
    causes = _causes(series, series.st_j80_mv)
    judged = causes == len(CAUSES)
    at_j60, at_j80, top, bottom = (
        np.column_stack(
            [_on_steps(series, lead, time_s) for lead in np.where(judged, mv, np.nan).T]
        )
        for mv in (series.st_j60_mv, series.st_j80_mv, series.qrs_top_mv, series.qrs_bottom_mv)
    )
    level_mv = np.where(is_fast[:, None], at_j60, at_j80)
    shifts, shift_levels_mv = find_axis_shifts(level_mv, top, bottom)
    reference_mv = np.empty(level_mv.shape)
    for posture in map(slice, [0, *shifts], [*shifts, len(time_s)]):
        fast = is_fast[posture, None]
        reference_mv[posture] = _reference(np.where(fast, np.nan, at_j80[posture]))
        if fast.any():
            np.copyto(reference_mv[posture], _reference(at_j60[posture]), where=fast)
    by_step = time_s, level_mv, reference_mv, is_fast, rate_bpm
    main_causes = tuple(_main_cause(series, lead) for lead in causes.T)
    return StTrend(*by_step, shifts, shift_levels_mv, judged, main_causes)


def _reference(levels_mv: np.ndarray) -> np.ndarray:
    return np.column_stack([follow_reference(lead) for lead in levels_mv.T])


def _causes(series: BeatSeries, levels_mv: np.ndarray) -> np.ndarray:
    """For each beat and lead, the place in `CAUSES`; past its end for a beat that counts."""
    reasons = [series.paced, series.in_af_or_flutter, series.labels != "N", ~series.typical]
    sinus = ~np.any(reasons, axis=0)
    reasons.append(_is_otherwise_conducted(np.where(sinus, series.intervals["qrs_ms"], np.nan)))
    counts = sinus & ~reasons[-1]
    faults = [one for one in series.episodes if one.variant in ("saturation", "loose_electrode")]
    causes = np.empty(levels_mv.shape, np.int8)
    for lead, level in enumerate(levels_mv.T):
        own = (one for one in faults if one.lead == series.leads[lead])
        is_faulty = inside(series.beats.r_peak, spans_of(own, "poor_signal"))
        kept = np.where(counts & ~is_faulty, level, np.nan)
        is_noisy = _smoothed(abs(kept - _smoothed(kept))) > MAX_SCATTER_MV
        causes[:, lead] = np.select(
            [*reasons, np.isnan(level), is_faulty, is_noisy], range(len(CAUSES)), len(CAUSES)
        )
    return causes


def _is_otherwise_conducted(qrs_ms: np.ndarray) -> np.ndarray:
    """A block that stays is part of the reference; one that comes and goes moves ST by itself."""
    usual_ms, now_ms = median(qrs_ms), _smoothed(qrs_ms)
    crosses = (now_ms > WIDE_QRS_MS) != (usual_ms > WIDE_QRS_MS)
    return crosses & (abs(now_ms - usual_ms) >= OTHER_CONDUCTION_MS)


def _main_cause(series: BeatSeries, causes: np.ndarray) -> str:
    rr_s = np.nan_to_num(series.intervals["rr_ms"]) / 1000
    lost_s = np.bincount(causes, rr_s, len(CAUSES) + 1)[:-1]
    return CAUSES[lost_s.argmax()] if lost_s.max() > series.duration_s - rr_s.sum() else "no signal"


def _smoothed(values: np.ndarray) -> np.ndarray:
    """The running median over the beats that have a value."""
    known, smooth = ~np.isnan(values), np.full(len(values), np.nan, np.float32)
    if known.sum() >= SMOOTH_BEATS:
        smooth[known] = median_filter(values[known], SMOOTH_BEATS, mode="mirror")
    return smooth


def _on_steps(series: BeatSeries, values: np.ndarray, time_s: np.ndarray) -> np.ndarray:
    """The running median at these times; NaN where too few beats near by have a value."""
    if (known := ~np.isnan(values)).sum() < SMOOTH_BEATS:
        return np.full(len(time_s), np.nan, np.float32)
    beat_s, values, levels = series.time_s[known], values[known], []
    for start in range(0, len(time_s), STEPS_AT_ONCE):
        steps_s = time_s[start : start + STEPS_AT_ONCE]
        first, stop = beat_s.searchsorted((steps_s[0] - AROUND_S, steps_s[-1] + AROUND_S))
        near = slice(max(first - SMOOTH_BEATS, 0), stop + SMOOTH_BEATS)
        levels.append(_median_at(steps_s, beat_s[near], values[near]))
    return np.concatenate(levels)


@remembered
def _median_at(time_s: np.ndarray, beat_s: np.ndarray, values: np.ndarray) -> np.ndarray:
    around = beat_s.searchsorted(time_s + AROUND_S) - beat_s.searchsorted(time_s - AROUND_S)
    level = np.interp(time_s, beat_s, _smoothed(values))
    return np.where(around >= MIN_BEATS_AROUND, level, np.nan).astype(np.float32)
