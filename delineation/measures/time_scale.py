"""A sampling rate that is off by two or three gives a possible heart rate, but impossible waves."""

from typing import TYPE_CHECKING

from delineation.core import spans
from delineation.measures.intervals import mean_rate_bpm, measure_intervals
from delineation.measures.measurements import median

if TYPE_CHECKING:
    from delineation.pipeline.result import Result

# With both limits of a pair passed, a wrong rate is likelier than such a heart.
FAST_BPM, NARROWEST_QRS_MS = 110.0, 55.0
SLOW_BPM, LONGEST_QT_MS = 45.0, 680.0
INFANT_YEARS = 5
JUDGED_BEATS = 100_000  # about a day; a wrong rate is wrong from the start


def doubt_time_scale(result: "Result", age_years: float | None) -> str | None:
    first = slice(JUDGED_BEATS)
    beats, typical = result.beats[first], result.typical[first]
    after_break = spans.interrupted(beats.r_peak, spans.spans_of(result.episodes, "unreadable"))
    intervals = measure_intervals(beats, after_break, result.sampling_rate)
    rate = mean_rate_bpm(intervals["rr_ms"])
    qrs_ms, qt_ms = (median(intervals[name][typical]) for name in ("qrs_ms", "qt_ms"))
    is_infant = age_years is not None and age_years < INFANT_YEARS
    if rate > FAST_BPM and qrs_ms < NARROWEST_QRS_MS and not is_infant:
        fault = f"a QRS of {qrs_ms:.0f} ms is too short for an adult"
    elif rate < SLOW_BPM and qt_ms > LONGEST_QT_MS:
        fault = f"a QT of {qt_ms:.0f} ms is very rare"
    else:
        return None
    return (
        f"The heart rate comes out at {rate:.0f} a minute, and {fault}. The sampling rate of "
        f"{result.sampling_rate:g} Hz is probably wrong: check it before trusting any figure."
    )
