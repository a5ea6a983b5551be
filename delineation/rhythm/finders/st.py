"""ST episodes as the European ST-T Database defines them, and the shifts of axis that are none."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from delineation.core.arrays import runs
from delineation.core.episodes import BORDERLINE, Episode
from delineation.core.spans import bridge_spans
from delineation.measures.measurements import median
from delineation.measures.st_reference import EPISODE_MV, QUIET_MV, STEP_S, TURN_STEPS
from delineation.rhythm.finders import st_before_format_4
from delineation.rhythm.finders.rulings import overruled
from delineation.rhythm.series import BeatSeries, once_a_series
from delineation.rhythm.st_trend import AROUND_S, StTrend, st_trend_of

ST_KINDS = {"st_elevation": 1, "st_depression": -1}
MIN_EPISODE_S = 30.0  # at `EPISODE_MV` or more
MIN_BORDERLINE_S = 20.0  # each crossing of the limit is known to one step
MIN_BETWEEN_S = 30.0  # under `QUIET_MV`


@once_a_series
def find(series: BeatSeries) -> tuple[Episode, ...]:
    found = st_before_format_4.find(series) if series.st_j80_mv is None else _find(series)
    kept = overruled(series, found, *ST_KINDS, "axis_shift")
    return tuple(_with_peak(series, one) if one.origin == "added" else one for one in kept)


def _with_peak(series: BeatSeries, marked: Episode) -> Episode:
    """A reader's episode gets its deviation, where ST has a reference and moves that way."""
    if marked.kind not in ST_KINDS or not (trend := st_trend_of(series)):
        return marked
    first, last = trend.steps_at(np.array([marked.start, marked.end]) / series.sampling_rate)
    sign, lead = ST_KINDS[marked.kind], series.leads.index(marked.lead or "")
    deviation_mv = sign * trend.deviation_mv[first : last + 1, lead]
    if not (deviation_mv > 0).any():
        return marked
    step = _middle_of_peak(deviation_mv)
    peak = int(np.clip(_samples(series, first + step + 0.5)[0], marked.start, marked.end))
    return replace(marked, peak=peak, st_deviation_mv=float(sign * deviation_mv[step]))


def _find(series: BeatSeries) -> Iterator[Episode]:
    if not (trend := st_trend_of(series)):
        return
    deviation_mv = trend.deviation_mv
    for middle, (before, after) in zip(trend.shifts, trend.shift_levels_mv, strict=True):
        first, stop = middle - TURN_STEPS // 2, middle + TURN_STEPS // 2
        deviation_mv[first:stop] = np.nan
        lead = int(np.nanargmax(abs(after - before)))
        yield Episode(
            "axis_shift",
            *_samples(series, first, stop),
            lead=series.leads[lead],
            st_deviation_mv=float(after[lead] - before[lead]),
        )
    for lead, deviation in enumerate(deviation_mv.T):
        for kind, sign in ST_KINDS.items():
            for first, stop, is_sure in find_deviations(sign * deviation):
                peak = first + _middle_of_peak(sign * deviation[first:stop])
                yield Episode(
                    kind,
                    *_samples(series, first, stop),
                    peak=_samples(series, peak + 0.5)[0],
                    heart_rate_bpm=_known(trend.rate_bpm[peak]),
                    lead=series.leads[lead],
                    st_j60_mv=_level_at_j60(series, trend, peak, lead),
                    st_deviation_mv=float(deviation[peak]),
                    variant=None if is_sure else BORDERLINE,
                )


def find_deviations(deviation_mv: np.ndarray) -> Iterator[tuple[int, int, bool]]:
    """The episodes in one direction: the first step, the one after the last, and if it is sure."""
    deviation_mv = deviation_mv.astype(float).round(3)
    beyond = bridge_spans(runs(deviation_mv >= QUIET_MV), MIN_BETWEEN_S / STEP_S)
    for first, stop in beyond[np.diff(beyond)[:, 0] * STEP_S >= MIN_EPISODE_S].tolist():
        # Steps that are not assessed count for nothing, and break nothing.
        known = deviation_mv[first:stop][~np.isnan(deviation_mv[first:stop])]
        held_s = np.diff(runs(known >= EPISODE_MV)).max(initial=0) * STEP_S
        if held_s >= MIN_BORDERLINE_S:
            yield first, stop, held_s >= MIN_EPISODE_S


def _middle_of_peak(deviation_mv: np.ndarray) -> int:
    highest = np.flatnonzero(deviation_mv >= np.nanmax(deviation_mv) - 0.002)
    return int(highest[len(highest) // 2])


def _level_at_j60(series: BeatSeries, trend: StTrend, step: int, lead: int) -> float | None:
    near = slice(*series.time_s.searchsorted(trend.time_s[step] + np.array([-1, 1]) * AROUND_S))
    return _known(median(series.st_j60_mv[near, lead][trend.judged[near, lead]]))


def _samples(series: BeatSeries, *steps: float) -> list[int]:
    return [min(round(at * STEP_S * series.sampling_rate), series.sample_count) for at in steps]


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
