"""Rules of rhythm that turn a detector's peaks into beats.

The published detectors stop at a threshold, which suits the clean sinus rhythm they were made for.
On a Holter it takes tall T waves and noise for beats, and loses small beats beside large ones.
"""

import numpy as np
from scipy.ndimage import median_filter

from delineation.methods.blocks import Stretch
from delineation.signals import to_samples

CELL_S = 2.0  # long enough to hold a beat at 30 bpm
LEVEL_CELLS = 7
FLOOR_CELLS = 21
FLOOR_SHARE = 0.25  # of the wider level: keeps a threshold above the noise during asystole

REFRACTORY_S = 0.2
SAME_CYCLE_S = 0.36  # a much weaker peak this near a beat is its P or T wave
SAME_CYCLE_SHARE = 0.5
NEIGHBOURS = 9
INTRUDER_SHARE = 0.6
INTRUDER_SPAN = 1.25  # of the usual RR: without the peak, the rhythm would be unbroken
OVERDUE_SPAN = 1.5  # of the usual RR
OVERDUE_SHARE = 0.5  # of the threshold


def usual_height(trace: np.ndarray, stretch: Stretch, at: np.ndarray) -> np.ndarray:
    """The height that `trace` reaches in a typical beat around each of the samples `at`."""
    cell = to_samples(CELL_S, stretch.rate)
    edges = np.arange(-stretch.start % cell, len(trace) - cell // 2, cell)
    edges = np.append(0, edges[edges >= cell // 2])
    heights = np.maximum.reduceat(trace, edges)
    near = median_filter(heights, LEVEL_CELLS, mode="reflect")
    far = median_filter(heights, FLOOR_CELLS, mode="reflect")
    return np.interp(at, edges + cell / 2, np.maximum(near, FLOOR_SHARE * far))


def sift(at: np.ndarray, strength: np.ndarray, threshold: np.ndarray, rate: float) -> np.ndarray:
    """The indices of the peaks that are beats. `strength` grows in step with amplitude."""
    peaks = np.flatnonzero(strength > OVERDUE_SHARE * threshold)
    peaks = peaks[~_outdone(at[peaks], strength[peaks], REFRACTORY_S * rate, 1.0)]
    peaks = peaks[~_outdone(at[peaks], strength[peaks], SAME_CYCLE_S * rate, SAME_CYCLE_SHARE)]
    at, strength = at[peaks], strength[peaks]
    is_beat = strength > threshold[peaks]
    for _ in range(2):
        is_beat[is_beat] = ~_intruders(at[is_beat], strength[is_beat])
    for _ in range(2):
        is_beat[_overdue(at, strength, is_beat, rate)] = True
    return peaks[is_beat]


def _outdone(at: np.ndarray, strength: np.ndarray, reach: float, share: float) -> np.ndarray:
    """Which peaks have less than `share` of the strength of another within `reach`."""
    outdone = np.zeros(len(at), bool)
    for step in range(1, len(at)):
        near = at[step:] - at[:-step] < reach
        if not near.any():
            break
        outdone[step:] |= near & (strength[step:] <= share * strength[:-step])
        outdone[:-step] |= near & (strength[:-step] < share * strength[step:])
    return outdone


def _usual_rr(at: np.ndarray) -> np.ndarray:
    return median_filter(np.diff(at), NEIGHBOURS, mode="reflect")


def _intruders(at: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Weak peaks that split one ordinary interval in two."""
    intruders = np.zeros(len(at), bool)
    if len(at) > 2:
        weak = strength[1:-1] < INTRUDER_SHARE * np.minimum(strength[:-2], strength[2:])
        intruders[1:-1] = weak & (at[2:] - at[:-2] < INTRUDER_SPAN * _usual_rr(at)[1:])
    return intruders


def _overdue(at: np.ndarray, strength: np.ndarray, is_beat: np.ndarray, rate: float) -> np.ndarray:
    """The strongest of the rejected peaks inside each interval that is too long."""
    beats = at[is_beat]
    if len(beats) < 3:
        return np.empty(0, int)
    spare = np.flatnonzero(~is_beat & (at > beats[0]) & (at < beats[-1]))
    interval = np.searchsorted(beats, at[spare]) - 1
    too_long = np.diff(beats) > OVERDUE_SPAN * _usual_rr(beats)
    clear = np.minimum(at[spare] - beats[interval], beats[interval + 1] - at[spare])
    chosen = too_long[interval] & (clear > SAME_CYCLE_S * rate)
    spare, interval = spare[chosen], interval[chosen]
    strongest_first = np.argsort(-strength[spare], kind="stable")
    return spare[strongest_first][np.unique(interval[strongest_first], return_index=True)[1]]
