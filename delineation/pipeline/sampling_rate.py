"""Tell from the beats that the sampling rate is wrong."""

from collections.abc import Iterable

import numpy as np

from delineation.core import spans
from delineation.core.recording import Recording
from delineation.core.text import say_number
from delineation.detection.detector import detect
from delineation.measures.intervals import mean_rate_bpm, measure_intervals
from delineation.measures.measurements import median
from delineation.rhythm.series import BeatSeries

HEART_RATE_BPM = (20.0, 280.0)
SPEEDS = (1 / 4, 4, 1 / 12)  # beats are found over a wide range of rates, so a few are enough
RATE_HZ = (20.0, 10_000.0)
EXCERPT_S = 20.0
MIN_BEATS = 8
MAX_UNREADABLE = 0.2
MAX_RR_CHANGE = 0.15  # the usual change from one RR to the next, as a share of it

# With both limits of a pair passed, a wrong rate is likelier than such a heart.
FAST_BPM, MIN_QRS_MS = 110.0, 55.0
SLOW_BPM, MAX_QT_MS = 45.0, 680.0
INFANT_YEARS = 5
JUDGED_BEATS = 100_000  # about a day; a wrong rate is wrong from the start


def concerns_sampling_rate(warnings: Iterable[str]) -> bool:
    """Whether any of a result's warnings is one of this module's."""
    return any("sampling rate" in warning for warning in warnings)


def check_heart_rate(rr_s: np.ndarray, sampling_rate: float) -> list[str]:
    """A warning for a heart rate that no heart has."""
    known = rr_s[np.isfinite(rr_s)]
    if len(known) < 2 or HEART_RATE_BPM[0] <= (bpm := 60 / median(known)) <= HEART_RATE_BPM[1]:
        return []
    return [
        f"The heart rate comes out at {bpm:.0f} a minute, so the sampling rate of "
        f"{say_number(sampling_rate, 7)} Hz is probably wrong. Check it and analyse again."
    ]


def check_durations(series: BeatSeries, age_years: float | None) -> list[str]:
    """A rate that is off by two or three gives a possible heart rate, but impossible waves."""
    first = slice(JUDGED_BEATS)
    beats, typical = series.beats[first], series.typical[first]
    after_break = spans.interrupted(beats.r_peak, spans.breaks_of(series.episodes))
    intervals = measure_intervals(beats, after_break, series.sampling_rate)
    rate = mean_rate_bpm(intervals["rr_ms"])
    qrs_ms, qt_ms = (median(intervals[name][typical]) for name in ("qrs_ms", "qt_ms"))
    is_infant = age_years is not None and age_years < INFANT_YEARS
    if rate > FAST_BPM and qrs_ms < MIN_QRS_MS and not is_infant:
        fault = f"a QRS of {qrs_ms:.0f} ms is too short for an adult"
    elif rate < SLOW_BPM and qt_ms > MAX_QT_MS:
        fault = f"a QT of {qt_ms:.0f} ms is very rare"
    else:
        return []
    return [
        f"The heart rate comes out at {rate:.0f} a minute, and {fault}. The sampling rate of "
        f"{say_number(series.sampling_rate, 7)} Hz is probably wrong: "
        "check it before trusting any figure."
    ]


def check_sampling_rate(recording: Recording, r_peaks: np.ndarray) -> list[str]:
    """A warning if next to no beats were found, but there is a clear heartbeat at another speed."""
    slowest, fastest = HEART_RATE_BPM
    if 60 * len(r_peaks) / recording.duration_s >= slowest:
        return []
    for rate in (speed * recording.sampling_rate for speed in SPEEDS):
        if RATE_HZ[0] <= rate <= RATE_HZ[1] and (rr := _steady_rr_samples(recording, rate)):
            bpm = 60 * recording.sampling_rate / rr
            if not slowest <= bpm <= fastest:
                return [
                    f"The signal looks like an ECG, but at "
                    f"{say_number(recording.sampling_rate, 7)} Hz it beats "
                    f"{bpm:.0f} times a minute, so that sampling rate is probably wrong. "
                    "Check it and analyse again."
                ]
    return []


def _steady_rr_samples(recording: Recording, rate: float) -> float | None:
    length = round(EXCERPT_S * rate)
    excerpt = recording.signal[max(0, (len(recording.signal) - length) // 2) :][:length]
    detection = detect(Recording(excerpt, rate, recording.leads, calibrated=False))
    rr = np.diff(detection.found.beats.r_peak)
    if len(rr) < MIN_BEATS or np.diff(detection.unreadable).sum() > MAX_UNREADABLE * len(excerpt):
        return None
    usual = float(np.median(rr))
    return usual if np.median(np.abs(np.diff(rr))) < MAX_RR_CHANGE * usual else None
