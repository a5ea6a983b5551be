"""Pauses and asystole: long stretches in which the signal can be read and holds no beat."""

import numpy as np

from delineation.core.arrays import windows
from delineation.core.episodes import ASYSTOLE_S, Episode
from delineation.core.spans import covered, ending_arrest, episodes_of, interrupted, subtract_spans

PAUSE_S = 2.0
ALWAYS_PAUSE_S = 3.0
LENGTHENING = 1.2  # under ALWAYS_PAUSE_S, a steady slow rhythm is bradycardia and not a pause
NEIGHBOURS = 8


def rr_before(r_peaks: np.ndarray, unreadable: np.ndarray, sampling_rate: float) -> np.ndarray:
    """Seconds since the last beat; NaN for the first, and where a beat could hide in between."""
    rr_s = np.full(len(r_peaks), np.nan)
    rr_s[1:] = (r_peaks[1:] - r_peaks[:-1]) / sampling_rate
    rr_s[interrupted(r_peaks, unreadable)] = np.nan
    return rr_s


def find_pauses(r_peaks: np.ndarray, unreadable: np.ndarray, sampling_rate: float) -> list[Episode]:
    """Each pause, from R to R. None crosses one of the `unreadable` rows of (start, end)."""
    rr_s = rr_before(r_peaks, unreadable, sampling_rate)
    long = np.flatnonzero(rr_s >= PAUSE_S)
    if not len(long):
        return []
    padded = np.pad(rr_s, NEIGHBOURS, constant_values=np.nan)
    around = np.sort(windows(padded, long, 2 * NEIGHBOURS + 1), axis=1)
    lower_quartile = around[np.arange(len(long)), np.isfinite(around).sum(axis=1) // 4]
    ends = long[rr_s[long] >= np.minimum(LENGTHENING * lower_quartile, ALWAYS_PAUSE_S)]
    return episodes_of(np.rint(np.column_stack([r_peaks[ends - 1], r_peaks[ends]])), "pause")


def find_asystole(
    r_peaks: np.ndarray, breaks: np.ndarray, sampling_rate: float, sample_count: int
) -> list[Episode]:
    """From R to R, or to an end of the recording or a lasting one of the `breaks`."""
    edges = np.rint(np.r_[0, r_peaks, sample_count]).astype(np.int64)
    long = np.flatnonzero(np.diff(edges) >= ASYSTOLE_S * sampling_rate)

    def long_enough(rows: np.ndarray) -> np.ndarray:
        return rows[rows[:, 1] - rows[:, 0] - covered(rows, breaks) >= ASYSTOLE_S * sampling_rate]

    silences = long_enough(np.column_stack([edges[long], edges[long + 1]]))
    if not len(silences):
        return []
    ends = ending_arrest(breaks, sampling_rate)
    rows = np.vstack([subtract_spans(row[None], ends) for row in silences])
    return episodes_of(long_enough(rows), "asystole")
