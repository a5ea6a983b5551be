"""A published method can take a U wave for T on every beat, so `auto` checks its medians."""

from collections.abc import Iterator

import numpy as np

from delineation.core.beats import Delineation
from delineation.measures.intervals import MIN_CONFIDENCE, measure_intervals
from delineation.measures.measurements import median
from delineation.pipeline.result import Result

# Wider than the usual gap between one lead's intervals and those of all leads together
MAX_APART_MS = {"pr_ms": 40, "qrs_ms": 35, "qt_ms": 50}


def medians_ms(found: Delineation, among: np.ndarray, rate: float) -> dict[str, float]:
    """The median of each checked interval that these beats have, without the doubtful ones."""
    if found.confidence is not None:
        among = among & (found.confidence >= MIN_CONFIDENCE)
    intervals = measure_intervals(found.beats, np.zeros(len(among), bool), rate)
    medians = {key: median(intervals[key][among]) for key in MAX_APART_MS}
    return {key: value for key, value in medians.items() if np.isfinite(value)}


def disputes(result: Result) -> Iterator[tuple[str, str]]:
    """The key of each interval that `auto` puts far elsewhere, and a sentence that says so."""
    for key, auto_ms in result.auto_medians_ms.items():
        own_ms = result.summary()[key]
        if own_ms is not None and abs(own_ms - auto_ms) > MAX_APART_MS[key]:
            name = key.removesuffix("_ms").upper()
            yield (
                key,
                f"{name} is {own_ms:.0f} ms by {result.method}, but {auto_ms:.0f} ms by auto.",
            )
