"""The heart rate as a Holter report gives it: over some seconds, and with every beat counted."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from delineation.pipeline.result import Result

RATE_WINDOW_S = 10.0
MAX_UNCLASSIFIED = 0.2  # of a window's beats: more than that is probably noise


def local_rate_bpm(result: "Result") -> np.ndarray:
    """The rate in the ten seconds round each beat; NaN where they hold a gap or noise."""
    time_s = result.time_s
    each = np.arange(len(time_s))
    # However slow the heart, a window reaches the beats on both sides.
    first = np.searchsorted(time_s, time_s - RATE_WINDOW_S / 2).clip(None, (each - 1).clip(0))
    stop = np.searchsorted(time_s, time_s + RATE_WINDOW_S / 2, side="right")
    last = np.maximum(stop - 1, each + 1).clip(None, len(time_s) - 1)
    breaks = np.cumsum(np.isnan(result.intervals["rr_ms"]), dtype=np.int32)
    noisy = np.cumsum((result.labels == "Q") & (result.dominant_label != "Q"), dtype=np.int32)
    length_s = time_s[last] - time_s[first]
    usable = (breaks[last] == breaks[first]) & (length_s >= RATE_WINDOW_S / 2)
    usable &= noisy[last] - noisy[first] <= MAX_UNCLASSIFIED * (last - first)
    return 60 * (last - first) / np.where(usable, length_s, np.nan)
