"""A published method can take a U wave for T on every beat, so `auto` checks its medians."""

from collections.abc import Iterator, Mapping

import numpy as np

from delineation.core.beats import Delineation
from delineation.measures.intervals import MIN_CONFIDENCE, measure_intervals
from delineation.measures.measurements import median
from delineation.pipeline.result import Result

# Wider than the usual gap between one lead's intervals and those of all leads together
MAX_APART_MS = {"pr_ms": 40, "qrs_ms": 35, "qt_ms": 50}
AUTO_DETAILS = {key: f"auto_{key}" for key in MAX_APART_MS}
CHECK_MARKS = "Check the marks before you use either."


def auto_intervals(found: Delineation, rate: float) -> dict[str, np.ndarray]:
    """The checked intervals of each of `auto`'s beats, as details; NaN where it is doubtful."""
    intervals = measure_intervals(found.beats, np.zeros(len(found.beats), bool), rate)
    sure = True if found.confidence is None else found.confidence >= MIN_CONFIDENCE
    return {name: np.where(sure, intervals[key], np.nan) for key, name in AUTO_DETAILS.items()}


def auto_medians(details: Mapping[str, np.ndarray], among: np.ndarray) -> dict[str, float]:
    """The median of each of those that these beats have."""
    kept = {key: details[name] for key, name in AUTO_DETAILS.items() if name in details}
    medians = {key: median(column[among]) for key, column in kept.items()}
    return {key: value for key, value in medians.items() if np.isfinite(value)}


def disputes(result: Result) -> Iterator[tuple[str, str]]:
    """The key of each interval that `auto` puts far elsewhere, and a sentence that says so."""
    for key, auto_ms in result.auto_medians_ms.items():
        own_ms = result.summary()[key]
        is_own = own_ms is not None and key not in result.overrides.intervals
        if is_own and abs(own_ms - auto_ms) > MAX_APART_MS[key]:
            name = key.removesuffix("_ms").upper()
            yield (
                key,
                f"{name} is {own_ms:.0f} ms by {result.method}, but {auto_ms:.0f} ms by auto.",
            )
