"""Beat times that stay on one point of the QRS.

Where a QRS has two deflections of about one size, its R mark hops between them, and each hop of
30 ms or more passes for variability. The QRS onset and offset stay where they are, which shows it.
"""

import numpy as np

from delineation.core.beats import Beats
from delineation.core.filters import running_median

MIN_HOP_MS = 15.0  # beyond the scatter of the onset and the offset
NEIGHBOURS = 91


def find_hops_ms(beats: Beats, alike: np.ndarray, sampling_rate: float) -> np.ndarray:
    """How much later in its QRS each R lies than among the `alike` beats near it; mostly 0."""
    hops_ms = np.zeros(len(beats))
    alike = alike & np.isfinite(beats.qrs_on + beats.qrs_off)
    if alike.any():
        from_onset, from_offset = (
            (beats.r_peak - bound)[alike] * 1000 / sampling_rate
            for bound in (beats.qrs_on, beats.qrs_off)
        )
        by_onset = _from_usual(from_onset)
        far = np.flatnonzero(np.abs(by_onset) > MIN_HOP_MS)
        hopped = far[np.sign(by_onset[far]) * _from_usual(from_offset, far) > MIN_HOP_MS]
        hops_ms[np.flatnonzero(alike)[hopped]] = by_onset[hopped]
    return hops_ms


def _from_usual(values: np.ndarray, at: np.ndarray | None = None) -> np.ndarray:
    own = values if at is None else values[at]
    if len(values) < NEIGHBOURS:
        return own - np.quantile(values, 0.5, method="lower")
    return own - running_median(values, np.ones(len(values), bool), NEIGHBOURS, at)
