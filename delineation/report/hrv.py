"""The HRV table with its pictures, for the whole recording or a span of it."""

import numpy as np

from delineation.core.arrays import spread_evenly
from delineation.core.memo import remembered
from delineation.measures.bins import Bins
from delineation.measures.hrv import table, time_domain
from delineation.measures.hrv.normal import NormalIntervals
from delineation.measures.hrv.quantities import HRV_GROUPS
from delineation.measures.hrv.spectrum import BANDS_HZ, FREQUENCIES_HZ, welch
from delineation.measures.hrv.turbulence import AFTER, BEFORE
from delineation.measures.measurements import DECIMALS, Measurements
from delineation.pipeline.clean_stretch import find_clean_stretch
from delineation.pipeline.hrv import HrvSpan, breathing_rates
from delineation.pipeline.result import Result
from delineation.report.hrv_comparison import compare_day_and_night, side_by_side
from delineation.report.plain import number, numbers
from delineation.report.sections.hrv import (
    Histogram,
    Hrv,
    HrvRow,
    HrvWindows,
    Poincare,
    Spectra,
    Tachogram,
    TurbulenceCurve,
)
from delineation.report.trends import check_span, choose_bins

MAX_TACHOGRAM_POINTS = 3000
MAX_TACHOGRAM_BINS = 800
MAX_POINCARE_POINTS = 1500
MAX_WINDOWS = 600
NN_INDICES = (
    "mean_heart_rate_bpm",
    "sdnn_ms",
    "rmssd_ms",
    "pnn50_percent",
    "lf_ms2",
    "hf_ms2",
    "lf_hf_ratio",
)
WINDOW_INDICES = (*NN_INDICES, "left_out_percent", "breathing_rate_per_min")


def build_hrv(result: Result, start_s: float | None = None, end_s: float | None = None) -> Hrv:
    """Measure the heart-rate variability of the whole recording or of a span. Needs no signal.

    Parameters
    ----------
    result : Result
    start_s, end_s : float or None
        The span in seconds, cut to the recording. None is its start, or its end.

    Returns
    -------
    dict
        The report's `hrv` section, JSON-safe. Each key of its `indices` ends in its unit, and
        its `grade` says how far they can be trusted.

    Raises
    ------
    SettingsError
        If the span lies outside the recording.

    Examples
    --------
    >>> from delineation import analyze
    >>> from delineation.synthetic import synthetic_holter
    >>> result = analyze(synthetic_holter(90).recording)
    >>> build_hrv(result, end_s=60)["withheld"]["lf_ms2"]
    'Needs 2 min of recording; this is 1 min.'
    """
    span_s = check_span(result, start_s, end_s)
    series = result.normal_intervals.between(*span_s)
    span = HrvSpan(result, series, breathing_rates(result))
    figures = span.summary(*table.NONLINEAR, all_spectra=True)
    clean = None if span.grade.name == "good" else find_clean_stretch(span)
    day_night = compare_day_and_night(span, result.clock)
    return {
        "start_s": round(series.start_s, 3),
        "end_s": round(series.end_s, 3),
        "grade": span.grade.name,
        "grade_reason": span.grade.reason,
        "indices": figures.values,
        "withheld": figures.reasons,
        "table": _rows(figures),
        "tachogram": _tachogram(series),
        "histogram": _histogram(series),
        "spectrum": _spectra(span) if span.welch.segment_s and not span.is_withheld else None,
        "poincare": _poincare(series),
        "windows": _windows(span),
        "turbulence": _turbulence(span)
        if figures.values["turbulence_onset_percent"] is not None
        else None,
        "clean_stretch": side_by_side({"Longest clean stretch": clean}) if clean else None,
        "day_night": None if isinstance(day_night, str) else day_night,
        "day_night_reason": day_night if isinstance(day_night, str) else None,
    }


def _spectra(span: HrvSpan) -> Spectra:
    return {
        "frequency_hz": numbers(FREQUENCIES_HZ, 5),
        "welch_ms2_per_hz": numbers(span.welch.density, 1),
        "lomb_ms2_per_hz": numbers(span.lomb.density, 1),
        "ar_ms2_per_hz": numbers(span.autoregressive.density, 1),
        "segment_s": span.welch.segment_s,
        "bands_hz": {band: list(edges) for band, edges in BANDS_HZ.items()},
    }


def _turbulence(span: HrvSpan) -> TurbulenceCurve:
    return {
        "interval": list(range(-BEFORE - 1, AFTER + 1)),
        "rr_ms": numbers(span.turbulence.tachograms_ms.mean(axis=0), 1),
    }


def _rows(figures: Measurements) -> list[HrvRow]:
    return [
        {
            "group": group,
            "key": key,
            "label": label,
            "unit": unit,
            "value": number(figures.values[key], decimals),
            "reason": figures.reasons.get(key),
        }
        for group, quantities in HRV_GROUPS.items()
        for key, (label, unit, decimals) in quantities.items()
    ]


def _tachogram(series: NormalIntervals) -> Tachogram:
    if len(series) <= MAX_TACHOGRAM_POINTS:
        # A null before each interval that does not adjoin the last one lifts the pen.
        breaks = np.flatnonzero(~series.adjoins[1:]) + 1
        time_s = np.insert(series.time_s, breaks, series.time_s[breaks - 1])
        nn_ms = np.insert(series.nn_ms, breaks, np.nan)
        return {
            "bin_s": None,
            "time_s": numbers(time_s, 2),
            "nn_ms": numbers(nn_ms),
            "low_ms": None,
            "high_ms": None,
        }
    bins, bin_s = choose_bins(series.time_s, series.start_s, series.end_s, MAX_TACHOGRAM_BINS)
    middle, low, high = map(numbers, bins.quantiles(series.nn_ms, (0.5, 0.05, 0.95)))
    return {
        "bin_s": bin_s,
        "time_s": numbers(bins.middles, 2),
        "nn_ms": middle,
        "low_ms": low,
        "high_ms": high,
    }


def _histogram(series: NormalIntervals) -> Histogram | None:
    if not len(series):
        return None
    first_ms, counts = time_domain.histogram(series.nn_ms)
    width_ms = time_domain.HISTOGRAM_BIN_MS
    middles_ms = first_ms + (np.arange(len(counts)) + 0.5) * width_ms
    return {"bin_ms": width_ms, "nn_ms": numbers(middles_ms, 1), "count": counts.tolist()}


def _poincare(series: NormalIntervals) -> Poincare:
    second = spread_evenly(np.flatnonzero(series.adjoins[1:]) + 1, MAX_POINCARE_POINTS)
    return {
        "time_s": numbers(series.time_s[second - 1], 2),
        "nn_ms": numbers(series.nn_ms[second - 1]),
        "next_nn_ms": numbers(series.nn_ms[second]),
    }


def _windows(span: HrvSpan) -> HrvWindows:
    """Five-minute windows; where they are too many, the median of each few in a row."""
    series, window_s = span.normal, time_domain.WINDOW_S
    windows = [
        window
        for window in time_domain.five_minute_windows(series)
        if round(window.end_s - window.start_s, 3) == window_s
    ]
    values = np.full((len(windows), len(WINDOW_INDICES)), np.nan)
    for row, window in zip(values, windows, strict=True):
        part = HrvSpan(span.series, window)
        row[-2] = round(part.left_out_percent, DECIMALS)
        if time_domain.is_well_covered(window) and not part.is_withheld:
            edges_s = np.array([window.start_s, window.end_s])
            row[:-2] = _window_indices(window.nn_ms, window.time_s, window.adjoins, edges_s)
            if span.breathing:
                rates = span.breathing.within(window.start_s, window.end_s, window.holes_s)
                row[-1] = round(rates.typical_per_min, DECIMALS)
    merged = max(1, -(-len(windows) // MAX_WINDOWS))
    edges = np.r_[np.arange(0, len(windows), merged), len(windows)]
    bins = Bins(np.arange(len(windows)), edges)
    return {
        "window_s": window_s,
        "step_s": merged * window_s,
        "start_s": numbers(series.start_s + edges[:-1] * window_s, 3),
        "series": {
            name: numbers(bins.quantiles(column, [0.5])[0], 2)
            for name, column in zip(WINDOW_INDICES, values.T, strict=True)
        },
    }


@remembered
def _window_indices(
    nn_ms: np.ndarray, time_s: np.ndarray, adjoins: np.ndarray, edges_s: np.ndarray
) -> np.ndarray:
    window, figures = NormalIntervals(nn_ms, time_s, adjoins, *edges_s.tolist()), Measurements()
    table.add_indices(figures, window, (table.SPREAD, table.SUCCESSIVE))
    table.add_spectrum(figures, window, welch(window))
    return np.array([figures.values[name] for name in NN_INDICES], float)
