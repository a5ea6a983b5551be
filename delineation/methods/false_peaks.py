"""Reject false peaks and search back for missed ones, by rules of rhythm.

The published detectors stop at a threshold, which suits the clean sinus rhythm they were made for.
On a Holter it takes tall T waves and noise for beats, and loses small beats beside large ones.
"""

import numpy as np
from scipy.ndimage import median_filter

from delineation.core.filters import to_samples
from delineation.methods.blocks import Stretch

CELL_S = 2.0  # long enough to hold a beat at 30 bpm
LEVEL_CELLS = 7
FLOOR_CELLS = 21
FLOOR_SHARE = 0.25  # of the wider level: keeps a threshold above the noise during asystole

REFRACTORY_S = 0.2
SAME_CYCLE_S = 0.36  # a much weaker peak this near a beat is its P or T wave
SAME_CYCLE_SHARE = 0.5
NEIGHBOURS = 9
FALSE_PEAK_SHARE = 0.6
FALSE_PEAK_RR = 1.25  # of the usual RR: without the peak, the rhythm would be unbroken
SEARCH_BACK_RR = 1.5  # of the usual RR
SEARCH_BACK_THRESHOLD = 0.5  # of the threshold


def usual_height(trace: np.ndarray, stretch: Stretch, at: np.ndarray) -> np.ndarray:
    """The height that `trace` reaches in a typical beat around each of the samples `at`."""
    cell = to_samples(CELL_S, stretch.rate)
    edges = np.arange(-stretch.start % cell, len(trace) - cell // 2, cell)
    edges = np.append(0, edges[edges >= cell // 2])
    heights = np.maximum.reduceat(trace, edges)
    near = median_filter(heights, LEVEL_CELLS, mode="reflect")
    far = median_filter(heights, FLOOR_CELLS, mode="reflect")
    return np.interp(at, edges + cell / 2, np.maximum(near, FLOOR_SHARE * far))


def reject_false_peaks(
    at: np.ndarray, strength: np.ndarray, threshold: np.ndarray, rate: float
) -> np.ndarray:
    """The indices of the peaks that are beats. `strength` grows in step with amplitude."""
    peaks = np.flatnonzero(strength > SEARCH_BACK_THRESHOLD * threshold)
    peaks = peaks[~_masked(at[peaks], strength[peaks], REFRACTORY_S * rate, 1.0)]
    peaks = peaks[~_masked(at[peaks], strength[peaks], SAME_CYCLE_S * rate, SAME_CYCLE_SHARE)]
    at, strength = at[peaks], strength[peaks]
    is_beat = strength > threshold[peaks]
    for _ in range(2):
        is_beat[is_beat] = ~_false_peaks(at[is_beat], strength[is_beat])
    for _ in range(2):
        is_beat[_search_back(at, strength, is_beat, rate)] = True
    return peaks[is_beat]


def _masked(at: np.ndarray, strength: np.ndarray, reach: float, share: float) -> np.ndarray:
    """Which peaks have less than `share` of the strength of another within `reach`."""
    masked = np.zeros(len(at), bool)
    for step in range(1, len(at)):
        near = at[step:] - at[:-step] < reach
        if not near.any():
            break
        masked[step:] |= near & (strength[step:] <= share * strength[:-step])
        masked[:-step] |= near & (strength[:-step] < share * strength[step:])
    return masked


def _usual_rr(at: np.ndarray) -> np.ndarray:
    return median_filter(np.diff(at), NEIGHBOURS, mode="reflect")


def _false_peaks(at: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Weak peaks that split one ordinary interval in two."""
    false_peaks = np.zeros(len(at), bool)
    if len(at) > 2:
        weak = strength[1:-1] < FALSE_PEAK_SHARE * np.minimum(strength[:-2], strength[2:])
        false_peaks[1:-1] = weak & (at[2:] - at[:-2] < FALSE_PEAK_RR * _usual_rr(at)[1:])
    return false_peaks


def _search_back(
    at: np.ndarray, strength: np.ndarray, is_beat: np.ndarray, rate: float
) -> np.ndarray:
    """The strongest of the rejected peaks inside each interval that is too long."""
    beats = at[is_beat]
    if len(beats) < 3:
        return np.empty(0, int)
    spare = np.flatnonzero(~is_beat & (at > beats[0]) & (at < beats[-1]))
    interval = np.searchsorted(beats, at[spare]) - 1
    too_long = np.diff(beats) > SEARCH_BACK_RR * _usual_rr(beats)
    clear = np.minimum(at[spare] - beats[interval], beats[interval + 1] - at[spare])
    chosen = too_long[interval] & (clear > SAME_CYCLE_S * rate)
    spare, interval = spare[chosen], interval[chosen]
    strongest_first = np.argsort(-strength[spare], kind="stable")
    return spare[strongest_first][np.unique(interval[strongest_first], return_index=True)[1]]
