"""The heart rate as a Holter report gives it: over some seconds, and with every beat counted."""

from typing import TYPE_CHECKING

import numpy as np

from delineation.measures.spans import interrupted

if TYPE_CHECKING:
    from delineation.result import Result

RATE_WINDOW_S = 10.0
LEAST_WINDOW_S = 6.0  # from its first beat to its last
MOST_UNCLASSIFIED = 0.2  # of a window's beats: more than that is probably noise


def local_rate_bpm(result: "Result") -> np.ndarray:
    """The rate in the ten seconds round each beat; NaN where they hold a pause, a gap or noise."""
    time_s = result.time_s
    first = np.searchsorted(time_s, time_s - RATE_WINDOW_S / 2)
    last = np.searchsorted(time_s, time_s + RATE_WINDOW_S / 2, side="right") - 1
    # Pauses are shortened a little, since they end on a beat that lies between two samples.
    pauses = np.array([(e.start + 1, e.end - 1) for e in result.episodes if e.kind == "pause"])
    unknown = np.isnan(result.intervals["rr_ms"]) | interrupted(result.beats.r_peak, pauses)
    breaks = np.cumsum(unknown)
    unclassified = np.cumsum((result.labels == "Q") & (result.dominant_label != "Q"))
    length_s = time_s[last] - time_s[first]
    usable = (breaks[last] == breaks[first]) & (length_s >= LEAST_WINDOW_S)
    usable &= unclassified[last] - unclassified[first] <= MOST_UNCLASSIFIED * (last - first)
    return 60 * (last - first) / np.where(usable, length_s, np.nan)
