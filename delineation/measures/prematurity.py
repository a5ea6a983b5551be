"""How early each beat comes, against the normal beats around it."""

import numpy as np
from scipy.ndimage import median_filter

from delineation.core.arrays import follows
from delineation.core.spans import interrupted, merge_spans

USUAL_RR_BEATS = 9
USUAL_RR_REACH_BEATS = 30  # normal intervals further off say nothing about the rate here
BEATS_AT_ONCE = 16384


def measure_prematurity(r_peaks: np.ndarray, normal: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """1 - RR / usual RR; NaN where the RR touches one of the `breaks`, rows of (start, end)."""
    measured = ~interrupted(r_peaks, merge_spans(breaks))
    measured[:1] = False
    usable = measured & normal & follows(normal)
    anchors = np.flatnonzero(usable)
    early = np.empty(len(r_peaks), np.float32)
    for start in range(0, len(r_peaks), BEATS_AT_ONCE):
        end = start + BEATS_AT_ONCE
        # The margins are counted in usable intervals, which a long run pushes far away.
        low, high = anchors.searchsorted([start, end]) + np.array([-1, 1]) * USUAL_RR_BEATS
        first = anchors[low] if low >= 0 else 0
        seen = slice(first, anchors[high] if high < len(anchors) else None)
        rr = np.diff(r_peaks[seen], prepend=r_peaks[first - 1])
        rr[~measured[seen]] = np.nan
        # Only normal beats count as distance, so a long run is held against the rate before it.
        usual = _usual_rr(rr, usable[seen], np.cumsum(normal[seen]))
        if (unknown := np.isnan(usual) & measured[seen]).any():
            usual[unknown] = _usual_rr(rr, measured[seen], np.arange(len(rr)))[unknown]
        early[start:end] = (1 - rr / usual)[start - first : end - first]
    return early


def _usual_rr(rr: np.ndarray, usable: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The running median of the usable intervals, NaN where none is near a beat's `place`."""
    at = np.flatnonzero(usable)
    if len(at) < 3:
        return np.full(len(rr), np.nan)
    # Taken over pairs: in bigeminy a plain median would jump between the short and the long.
    pairs = (rr[at[1:]] + rr[at[:-1]]) / 2
    beat = np.arange(len(rr))
    usual = np.interp(beat, at[1:], median_filter(pairs, USUAL_RR_BEATS, mode="mirror"))
    nearest = at[(np.interp(beat, at, np.arange(len(at))) + 0.5).astype(np.intp)]
    return np.where(np.abs(place[nearest] - place) <= USUAL_RR_REACH_BEATS, usual, np.nan)
