"""Sustained supraventricular tachycardia, which outlasts the network's view of some thirty beats.

Inside such a run no beat is early and the run's own shape is the dominant one. What tells it from
sinus tachycardia is how it starts and stops: from one beat to the next.
"""

import numpy as np
from scipy.ndimage import median_filter

from delineation.core.arrays import runs

SLOWEST_RR_S = 0.6
ONSET, OFFSET = 0.78, 1.2  # the RR after a beat against the RR before it
SMOOTH = 0.9  # the shortest RR against the one before it, as the sinus node speeds up
SPAN = 5  # beats over which each of those is a median
MIN_BEATS = 12
MAX_RR_CHANGE = 0.04  # the usual change from one RR to the next, as a share of it
BURST_S = 30.0
AF_REACH = 30  # beats; a regular run next to AF is flutter, or more of the same AF


def in_sustained_run(rr_s: np.ndarray, premature: np.ndarray, in_af: np.ndarray) -> np.ndarray:
    """The beats of each fast, regular run that begins with `premature` beats and ends abruptly."""
    found = np.zeros(len(rr_s), bool)
    if len(rr_s) < SPAN + MIN_BEATS or not premature.any():
        return found
    medians = _running_medians(rr_s)
    before, after = medians[: len(rr_s)], medians[SPAN:-1]
    abrupt = after > OFFSET * before
    stops = np.flatnonzero(abrupt | (after > SLOWEST_RR_S) | np.isnan(rr_s))
    firsts = np.flatnonzero(premature & (after < np.minimum(ONSET * before, SLOWEST_RR_S)))
    stops = np.append(stops, len(rr_s))[stops.searchsorted(firsts, "right")]
    for first, stop in np.column_stack([firsts, stops])[stops - firsts >= MIN_BEATS]:
        if found[first]:
            continue
        eases_off = stop < len(rr_s) and np.isfinite(rr_s[stop]) and not abrupt[stop:][:SPAN].any()
        run_s = rr_s[first:stop]
        steady = np.median(np.abs(np.diff(run_s))) < MAX_RR_CHANGE * np.median(run_s)
        near_af = in_af[max(0, first - AF_REACH) : stop + AF_REACH].any()
        if steady and not eases_off and not near_af and premature[first:][:SPAN].sum() > 1:
            last = stop + SPAN // 2  # a median sees the end coming
            found[first:last] = rr_s[first:last] < OFFSET * np.percentile(run_s, 90)
    return found


def in_gradual_run(rr_s: np.ndarray, premature: np.ndarray) -> np.ndarray:
    """The beats of each `premature` run that no step in rate leads into, as on standing up."""
    found = np.zeros(len(rr_s), bool)
    smooth = np.append(False, rr_s[1:] > SMOOTH * rr_s[:-1])
    for first, stop in runs(premature, 2):
        if first > SPAN:
            speeds_up = rr_s[first:stop].min() < SMOOTH * rr_s[first - SPAN : first].max()
            found[first:stop] = speeds_up and smooth[first - SPAN : stop].all()
    return found


def without_bursts(
    in_flutter: np.ndarray, premature: np.ndarray, times_s: np.ndarray
) -> np.ndarray:
    """A short burst of `premature` beats looks like 2:1 flutter, and "SVT" is true of both."""
    kept = in_flutter.copy()
    for first, stop in runs(in_flutter):
        if times_s[stop - 1] - times_s[first] < BURST_S and premature[first:stop].mean() > 0.5:
            kept[first:stop] = False
    return kept


def _running_medians(rr_s: np.ndarray) -> np.ndarray:
    """Of every `SPAN` intervals, mirrored at the ends. An unknown one counts as the longest."""
    padded = np.pad(rr_s, SPAN, "reflect")
    padded[np.isnan(padded)] = np.inf
    medians = median_filter(padded, SPAN)[SPAN // 2 : -(SPAN // 2)]
    medians[np.isinf(medians)] = np.nan
    return medians
