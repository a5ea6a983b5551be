"""The HRV of several parts of one recording, side by side."""

from collections.abc import Mapping, Sequence
from datetime import time

import numpy as np

from delineation.core.errors import SettingsError
from delineation.measures.hrv import table
from delineation.measures.hrv.quantities import HRV_QUANTITIES
from delineation.pipeline.hrv import HrvSpan, breathing_rates
from delineation.pipeline.result import Result, require_result
from delineation.report.clock import DAY_S, since_midnight_s
from delineation.report.plain import number
from delineation.report.sections.hrv import HrvColumn, HrvComparison, HrvComparisonRow
from delineation.report.trends import check_span

COMPARED = (
    *("left_out_percent", "mean_heart_rate_bpm", "sdnn_ms", "rmssd_ms", "pnn50_percent"),
    *("lf_ms2", "hf_ms2", "lf_hf_ratio", "sd1_ms", "sd2_ms", "dfa_alpha1"),
    *("deceleration_capacity_ms", "acceleration_capacity_ms", "breathing_rate_per_min"),
)
# The hours between are left out, since people fall asleep and wake in them.
PERIODS_H = {"Day": (8, 20), "Night": (0, 6)}
SHORTEST_PERIOD_S = 3600
LIKE_LENGTH = 1.25
UNLIKE_LENGTHS = "These differ in length, and SDNN and SD2 grow with it."
NOT_STRETCHES = (
    "Give the stretches as a mapping from each name to its start and end in seconds, "
    "such as {'Rest': (0, 300), 'Standing': (300, 600)}."
)


def compare_hrv(result: Result, stretches: Mapping[str, Sequence[float]]) -> HrvComparison:
    """Measure the heart-rate variability of named stretches, side by side. Needs no signal.

    Parameters
    ----------
    result : Result
    stretches : mapping
        From each name to its start and end in seconds, which are cut to the recording.

    Returns
    -------
    dict
        JSON-safe. `columns` has each stretch with its grade, and `rows` each index with its
        `values` and their `changes` from the first stretch.

    Raises
    ------
    SettingsError
        If a stretch lies outside the recording.

    Examples
    --------
    >>> from delineation import analyze
    >>> from delineation.synthetic import synthetic_holter
    >>> result = analyze(synthetic_holter(90, apc_share=0, pvc_share=0).recording)
    >>> compared = compare_hrv(result, {"Rest": (0, 60), "Standing": (70, 90)})
    >>> [column["grade"] for column in compared["columns"]]
    ['good', 'none']
    """
    require_result(result)
    if not isinstance(stretches, Mapping):
        raise SettingsError(NOT_STRETCHES)
    breathing, parts = breathing_rates(result), {}
    for name, edges in stretches.items():
        if not isinstance(name, str) or np.array(edges, object).shape != (2,):
            raise SettingsError(NOT_STRETCHES)
        normal = result.normal_intervals.between(*check_span(result, *edges))
        parts[name] = HrvSpan(result, normal, breathing)
    return side_by_side(parts)


def compare_day_and_night(span: HrvSpan, start: time | None) -> HrvComparison | str:
    """By the recording's own clock, over all its days; or the reason why not."""
    if start is None:
        return "The time of day is not known."
    normal, parts = span.normal, {}
    midnights_s = np.arange(-since_midnight_s(start), normal.end_s, DAY_S)
    for period, hours in PERIODS_H.items():
        name = "{}, {:02}:00–{:02}:00".format(period, *hours)
        rows_s = (midnights_s[:, None] + 3600 * np.array(hours)).clip(normal.start_s, normal.end_s)
        lengths_s = rows_s[:, 1] - rows_s[:, 0]
        if lengths_s.sum() < SHORTEST_PERIOD_S:
            return f"Needs an hour of the {name.lower()}."
        parts[name] = HrvSpan(span.series, normal.within(rows_s[lengths_s > 0]), span.breathing)
    return side_by_side(parts)


def side_by_side(parts: Mapping[str, HrvSpan]) -> HrvComparison:
    summaries = [part.summary(table.DFA_ALPHA1) for part in parts.values()]
    rows: list[HrvComparisonRow] = []
    for key in COMPARED:
        label, unit, decimals = HRV_QUANTITIES[key]
        values = [number(summary.values[key], decimals) for summary in summaries]
        known = np.array(values, float)
        rows.append(
            {
                "key": key,
                "label": label,
                "unit": unit,
                "values": values,
                "changes": [number(change, decimals) for change in known - known[:1]],
                "reasons": [summary.reasons.get(key) for summary in summaries],
            }
        )
    lengths_s = [part.normal.duration_s for part in parts.values()]
    unlike = max(lengths_s, default=0) > LIKE_LENGTH * min(lengths_s, default=0)
    return {
        "columns": [_column(name, part) for name, part in parts.items()],
        "rows": rows,
        "note": UNLIKE_LENGTHS if unlike else None,
    }


def _column(name: str, part: HrvSpan) -> HrvColumn:
    return {
        "name": name,
        "start_s": round(part.normal.start_s, 3),
        "end_s": round(part.normal.end_s, 3),
        "duration_s": part.normal.duration_s,
        "grade": part.grade.name,
        "grade_reason": part.grade.reason,
    }
