"""The key numbers of a result."""

from typing import TYPE_CHECKING

import numpy as np

from delineation.core.spans import covered_before, spans_of
from delineation.measures.hrv import table
from delineation.measures.hrv.normal import NormalIntervals
from delineation.measures.hrv.spectrum import Spectrum
from delineation.measures.intervals import BOUNDS, QTC_FORMULAS, correct_qt, mean_rate_bpm
from delineation.measures.measurements import Measurements, median, ratio

if TYPE_CHECKING:
    from delineation.pipeline.result import Result

NO_BEATS = "No beats were found."
NO_INTERVAL = "No two successive beats were found."
UNCALIBRATED = "The unit of the signal is unknown, so amplitudes are not measured."
MIN_MEASURED_SHARE = 0.25  # a wave seen in fewer of the typical beats is probably not there
MOSTLY_AF = 0.5  # of the beats
WAVES = {"p_ms": "P wave", "pr_ms": "P wave", "qrs_ms": "QRS onset and offset"}


def summarize(result: "Result") -> Measurements:
    """Everything in `Result.summary` but the HRV table."""
    figures = Measurements()
    figures.give("beat_count", len(result.beats))
    _add_rate(figures, result)
    figures.extend(summarize_intervals(result))
    _add_st_levels(figures, result)
    figures.extend(result.axes)
    _add_counts(figures, result)
    return figures


def summarize_hrv(
    result: "Result", series: NormalIntervals, welch: Spectrum, lomb: Spectrum | None = None
) -> Measurements:
    """The HRV indices of a span. The slow ones, Lomb-Scargle, entropy and DFA, come with `lomb`."""
    indices = Measurements()
    table.add_indices(indices, series, table.TIME_DOMAIN)
    table.add_spectrum(indices, series, welch)
    if lomb:
        table.add_spectrum(indices, series, lomb, prefix="lomb_")
        table.add_indices(indices, series, table.NONLINEAR)
    in_af = result.in_af[_beats_in(result, series)]
    if len(in_af) and in_af.mean() > MOSTLY_AF:
        indices.withhold(list(indices.reasons), "Not defined in atrial fibrillation.")
    figures = count_intervals(result, series)
    figures.extend(indices)
    return figures


def count_intervals(result: "Result", series: NormalIntervals) -> Measurements:
    """How many of a span's RR intervals are normal-to-normal, and the share that are not."""
    figures = Measurements()
    known = np.count_nonzero(~np.isnan(result.intervals["rr_ms"][_beats_in(result, series)]))
    figures.give("nn_count", len(series))
    figures.give("left_out_percent", 100 * ratio(known - len(series), known), NO_INTERVAL)
    return figures


def _beats_in(result: "Result", series: NormalIntervals) -> slice:
    return slice(*np.searchsorted(result.time_s, [series.start_s, series.end_s]))


def seconds_in(result: "Result", kind: str, edges_s: np.ndarray) -> np.ndarray:
    """The time that episodes of a kind take between each edge and the next."""
    return np.diff(covered_before(edges_s, spans_of(result.episodes, kind) / result.sampling_rate))


def _add_rate(figures: Measurements, result: "Result") -> None:
    rr_ms = result.intervals["rr_ms"]
    reason = NO_INTERVAL if len(rr_ms) else NO_BEATS
    figures.give("heart_rate_bpm", mean_rate_bpm(rr_ms), reason)
    figures.give("rr_ms", median(rr_ms), reason)


def summarize_intervals(result: "Result") -> Measurements:
    """The medians over the typical beats."""
    figures = Measurements()
    for name in BOUNDS:
        values = result.intervals[name][result.typical]
        if name in ("p_ms", "pr_ms"):
            values = values[~result.in_af[result.typical]]
        enough = np.count_nonzero(~np.isnan(values)) >= MIN_MEASURED_SHARE * len(values)
        figures.give(name, median(values) if enough else np.nan, _why_absent(result, name))
    qtc = {name: median(result.intervals[name][result.steady]) for name in QTC_FORMULAS}
    qt_ms, rate = figures.values["qt_ms"], mean_rate_bpm(result.intervals["rr_ms"])
    if qt_ms is None:
        qtc = dict.fromkeys(qtc, np.nan)
    elif np.isnan(qtc["qtc_bazett_ms"]):
        # In bigeminy no typical beat follows another, and the mean rate has to do.
        at_mean_rate = correct_qt(np.array([qt_ms]), np.array([60_000 / rate]))
        qtc = {name: values[0] for name, values in at_mean_rate.items()}
    reason = figures.reasons.get("qt_ms", "There is no usable RR interval to correct QT by.")
    figures.give_all({"qtc_ms": qtc["qtc_fridericia_ms"], **qtc}, reason)
    return figures


def _why_absent(result: "Result", name: str) -> str:
    if not len(result.beats):
        return NO_BEATS
    if name in ("p_ms", "pr_ms") and result.in_af.mean() > MOSTLY_AF:
        return "There is no P wave in atrial fibrillation."
    if not result.typical.any():
        return "The wave marks are too doubtful to measure."
    return f"No consistent {WAVES.get(name, 'T wave')} was found."


def _add_st_levels(figures: Measurements, result: "Result") -> None:
    reason = _why_absent(result, "qrs_ms") if result.calibrated else UNCALIBRATED
    figures.give("st_j_mv", median(result.st_j_mv[result.typical, result.lead]), reason)
    figures.give("st_j60_mv", median(result.st_j60_mv[result.typical, result.lead]), reason)


def _add_counts(figures: Measurements, result: "Result") -> None:
    for name, label in (("apc", "S"), ("pvc", "V"), ("unclassified", "Q")):
        count = np.count_nonzero(result.labels == label)
        figures.give(f"{name}_count", count)
        figures.give(f"{name}_percent", 100 * ratio(count, len(result.labels)), NO_BEATS)
    whole = np.array([0, result.duration_s])
    unreadable_s = seconds_in(result, "unreadable", whole)[0]
    analysable_s = result.duration_s - unreadable_s
    af_share = ratio(seconds_in(result, "af", whole)[0], analysable_s)
    figures.give("af_percent", 100 * af_share, "Nothing in the recording is readable.")
    figures.give("pause_count", sum(episode.kind == "pause" for episode in result.episodes))
    figures.give("duration_s", result.duration_s)
    figures.give("analysable_s", analysable_s)
    figures.give("unreadable_s", unreadable_s)
