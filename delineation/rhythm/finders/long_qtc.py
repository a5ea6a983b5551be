"""Stretches in which QTc stays very long."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from delineation.core.episodes import Episode
from delineation.core.spans import merge_spans
from delineation.measures.intervals import USUAL_QRS_MS, WIDE_QRS_MS
from delineation.rhythm.finders.rulings import is_rejected, overruled
from delineation.rhythm.series import BeatSeries, once_a_series
from delineation.rhythm.stretches import STEP_S, Stretches

VERY_LONG_QTC_MS = 500.0
EXTREME_QTC_MS = 580.0  # more than an uncertain correction can explain
STRETCH_S = 60.0
SURE_QTC_BPM = (40.0, 120.0)


class QtcLimits(NamedTuple):
    """An adult's, unless they are given."""

    formula: str = "qtc_fridericia_ms"
    wide_qrs_ms: float = WIDE_QRS_MS
    fastest_bpm: float = SURE_QTC_BPM[1]


class LongQtc(NamedTuple):
    episode: Episode
    judged_ms: float  # its QTc, less the widening of the QRS
    is_sure: bool


ADULT_QTC = QtcLimits()


def find(series: BeatSeries) -> Iterator[Episode]:
    if series.measured_in_format >= 4:
        yield from overruled(series, (one.episode for one in find_long_qtc(series)), "long_qtc")


def find_long_qtc(series: BeatSeries, limits: QtcLimits = ADULT_QTC) -> Iterator[LongQtc]:
    """Each with the highest QTc that it holds for a whole minute."""
    return iter(_of_an_adult(series)) if limits == ADULT_QTC else _find(series, limits)


@once_a_series
def _of_an_adult(series: BeatSeries) -> tuple[LongQtc, ...]:
    return tuple(_find(series, ADULT_QTC))


def _find(series: BeatSeries, limits: QtcLimits) -> Iterator[LongQtc]:
    if series.dominant_label != "N" or series.duration_s < STRETCH_S - STEP_S:
        return
    stretches, intervals = Stretches(series, series.steady, STRETCH_S), series.intervals
    qtc_ms = stretches.medians(intervals[limits.formula]).min(axis=1).round()
    if not (qtc_ms >= VERY_LONG_QTC_MS).any():
        return
    qrs_ms, rate_bpm, in_af = (
        np.median(stretches.medians(values), axis=1).round()
        for values in (intervals["qrs_ms"], 60_000 / intervals["qtc_rr_ms"], series.in_af)
    )
    is_wide = qrs_ms > limits.wide_qrs_ms
    is_usual = (rate_bpm >= SURE_QTC_BPM[0]) & (rate_bpm <= limits.fastest_bpm)
    is_sure = ~is_wide & is_usual & (in_af == 0)
    judged_ms = qtc_ms - np.where(is_wide, qrs_ms - USUAL_QRS_MS, 0)
    long = np.flatnonzero(judged_ms >= np.where(is_sure, VERY_LONG_QTC_MS, EXTREME_QTC_MS))
    # A stretch passes over steps without a QT, and an episode over a minute of them at most.
    starts_s = np.unique(stretches.starts_s[long])
    for start_s, end_s in merge_spans(starts_s[:, None] + (0, STEP_S + STRETCH_S)):
        end_s = min(end_s - STRETCH_S, series.duration_s)
        within = (stretches.starts_s[long] >= start_s) & (stretches.starts_s[long] < end_s)
        own = long[within.any(axis=1)]
        highest = own[judged_ms[own] == judged_ms[own].max()]
        worst = highest[len(highest) // 2]
        times_s = start_s, end_s, np.clip(stretches.time_s[worst], start_s, end_s)
        start, end, peak = (round(time_s * series.sampling_rate) for time_s in times_s)
        rate, qtc = float(rate_bpm[worst]), float(qtc_ms[worst])
        episode = Episode("long_qtc", start, end, peak=peak, heart_rate_bpm=rate, qtc_ms=qtc)
        if not is_rejected(series, episode):
            yield LongQtc(episode, float(judged_ms[worst]), bool(is_sure[worst]))
