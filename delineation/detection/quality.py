"""Signal quality: whether a cell holds an ECG at all.

Over a few seconds, beats in very heavy noise look much like noise alone. So a stretch that is only
plausible counts when it is joined to a sure one, and never when it is as even as random noise.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from delineation.detection.conditioning import CELL
from delineation.detection.waves import sigmoid

# A number of cells, and the least mean over them of the network's chance that there is an ECG
READABLE = 3, 0.5
PLAUSIBLE = 15, 0.5
SURE = 5, 0.96
CLEAR_OF_NOISE = 9, 0.92
SLOPE_SAMPLES = 3  # a difference over this many brings out the QRS
NOISE_KURTOSIS = 3.6  # of the slopes: 3 in Gaussian noise, and 10 or more in a clean ECG


@dataclass(frozen=True, eq=False)
class SignalQuality:
    """One entry a cell."""

    readable: np.ndarray  # if its plausible stretch has a sure cell, which another block may hold
    plausible: np.ndarray
    sure: np.ndarray


def assess_quality(logits: list[np.ndarray], leads: np.ndarray, alive: np.ndarray) -> SignalQuality:
    """Of several readings of the same time, the most hopeful one counts."""
    live = alive.any(axis=0)
    quarters = np.array([track[CELL // 8 :: CELL // 4] for track in logits])
    chance = sigmoid(quarters).reshape(len(logits), -1, 4) @ np.full(4, 0.25, np.float32)

    def passes(cells: int, least: float) -> np.ndarray:
        return uniform_filter1d(chance, cells).max(axis=0) > least

    sure = passes(*SURE) & live
    doubtful = ~maximum_filter1d(sure, SURE[0])
    plausible = ~doubtful | passes(*PLAUSIBLE)
    if doubtful.any():
        even = ~passes(*CLEAR_OF_NOISE) & (_kurtosis(leads, CLEAR_OF_NOISE[0]) < NOISE_KURTOSIS)
        plausible &= ~(doubtful & maximum_filter1d(even, CLEAR_OF_NOISE[0]))
    return SignalQuality(passes(*READABLE) & plausible & live, plausible, sure)


def _kurtosis(leads: np.ndarray, cells: int) -> np.ndarray:
    """The greatest of any lead, about each cell."""
    slopes = np.zeros_like(leads)
    np.subtract(leads[:, SLOPE_SAMPLES:], leads[:, :-SLOPE_SAMPLES], out=slopes[:, SLOPE_SAMPLES:])
    squares = np.square(slopes).reshape(len(leads), -1, CELL)
    sums = squares @ np.ones(CELL, np.float32), np.einsum("lcs,lcs->lc", squares, squares)
    second, fourth = uniform_filter1d(np.array(sums, float) / CELL, cells)
    return (fourth / (second**2 + 1e-12)).max(axis=0)
