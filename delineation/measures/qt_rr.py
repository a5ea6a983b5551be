"""How QT follows the rate: with a lag, and along a line that is each person's own."""

from typing import NamedTuple

import numpy as np

from delineation.measures.bins import Bins

TIME_CONSTANT_S = 40.0  # QT then completes 95% of a change in two minutes
OPENING_S = 30.0  # its mean RR stands in for the time before it, which was not recorded
MIN_RECORDED_SHARE = 0.8  # of the history's weight, for a beat to count in the fit
POINT_S = 30.0  # the fit goes by medians, so that a stray mark does not pull it
MIN_POINT_BEATS = 10
MIN_POINTS = 20
MIN_RANGE_MS = 100.0  # of RR; over less, the slope is noise
MIN_CORRELATION = 0.5
STANDARD_RR_MS = 1000.0
MAX_EXPONENT = 500.0

TOO_SHORT = "Needs ten minutes of measured QT outside AF, after the first."
NARROW_RANGE = f"The rate varies too little: RR spans under {MIN_RANGE_MS:.0f} ms."
UNRELATED = "QT does not follow the rate closely enough."
FAR_FROM_60 = "The rates lie too far from 60 bpm for their range."


class RrHistory(NamedTuple):
    rr_ms: np.ndarray
    recorded_share: np.ndarray  # of its weight; the rest is assumed


class QtRrLine(NamedTuple):
    """QT = intercept + slope × RR. What is NaN is so for the `reason`."""

    slope: float = np.nan
    intercept_ms: float = np.nan
    qtc_ms: float = np.nan  # the line at 60 bpm
    reason: str = ""


def rr_history(
    time_s: np.ndarray, rr_ms: np.ndarray, time_constant_s: float = TIME_CONSTANT_S
) -> RrHistory:
    """The mean of the RR intervals up to each beat, with weights that fall exponentially in time.

    It is the time-based model of Jacquemet et al. (2017, doi:10.1088/1361-6579/aa8b59).
    `rr_ms` ends at each `time_s`, and is NaN at the start and after a break; so is the history.
    The weight of the time that was not recorded goes to the rate with which the recording resumed.
    """
    known = ~np.isnan(rr_ms)
    age = time_s / time_constant_s
    recorded_ms, count = _fading_sums(np.array([np.where(known, rr_ms, 0), known]), age)
    whole_ms = np.maximum(1000 * time_constant_s, recorded_ms)
    count += (whole_ms - recorded_ms) / _opening_rr_ms(time_s, known)
    return RrHistory(np.where(known, whole_ms / count, np.nan), recorded_ms / whole_ms)


def _fading_sums(rows: np.ndarray, age: np.ndarray) -> np.ndarray:
    """Up to each column, with weights of exp(-the difference in `age`)."""
    sums, start = np.empty(rows.shape), 0
    while start < len(age):  # in stretches, since exp(age) overflows after some hours
        stop = int(age.searchsorted(age[start] + MAX_EXPONENT, "right"))
        growth = np.exp(age[start:stop] - age[start])
        earlier = sums[:, start - 1, None] * np.exp(age[start - 1] - age[start]) if start else 0
        sums[:, start:stop] = (earlier + np.cumsum(rows[:, start:stop] * growth, axis=1)) / growth
        start = stop
    return sums


def _opening_rr_ms(time_s: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean RR at the start of the unbroken stretch that each beat lies in."""
    firsts = np.union1d(np.flatnonzero(~known), np.arange(min(len(known), 1)))
    stops = np.r_[firsts, len(known)][1:]
    reach = np.maximum(time_s.searchsorted(time_s[firsts] + OPENING_S), firsts + 2)
    lasts = np.minimum(reach, stops) - 1
    steps = np.where(lasts > firsts, lasts - firsts, np.nan)
    return np.repeat(1000 * (time_s[lasts] - time_s[firsts]) / steps, stops - firsts)


def median_points(time_s: np.ndarray, rr_ms: np.ndarray, qt_ms: np.ndarray) -> np.ndarray:
    """RR and QT in each half minute that has enough of these beats, as (2, points)."""
    bins = Bins(time_s, np.arange(0, time_s.max(initial=0) + 2 * POINT_S, POINT_S))
    points = np.array([bins.quantiles(ms, [0.5], MIN_POINT_BEATS)[0] for ms in (rr_ms, qt_ms)])
    return points[:, ~np.isnan(points).any(axis=0)].astype(float)


def fit_qt_rr(rr_ms: np.ndarray, qt_ms: np.ndarray) -> QtRrLine:
    """The least-squares line through `median_points`, if they bear one out."""
    if len(rr_ms) < MIN_POINTS:
        return QtRrLine(reason=TOO_SHORT)
    shortest, longest = np.quantile(rr_ms, [0.05, 0.95])
    if longest - shortest < MIN_RANGE_MS:
        return QtRrLine(reason=NARROW_RANGE)
    slope, intercept_ms = np.polyfit(rr_ms, qt_ms, 1).tolist()
    if not np.ptp(qt_ms) or slope * rr_ms.std() < MIN_CORRELATION * qt_ms.std():
        return QtRrLine(reason=UNRELATED)
    if max(shortest - STANDARD_RR_MS, STANDARD_RR_MS - longest) > longest - shortest:
        return QtRrLine(slope, intercept_ms, reason=FAR_FROM_60)
    return QtRrLine(slope, intercept_ms, intercept_ms + slope * STANDARD_RR_MS)
