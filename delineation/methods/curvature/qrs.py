"""R peaks at the maxima of band energy, and slope walks to Q, S and J (sections 2.2.2, 2.2.3)."""

import numpy as np
import scipy

from delineation.core.arrays import (
    best_column,
    between_samples,
    first_true,
    outwards,
    values_at,
    windows,
)
from delineation.core.beats import Beats
from delineation.core.filters import band_pass, moving_average, remove_mains, to_samples
from delineation.methods.blocks import Stretch
from delineation.methods.false_peaks import reject_false_peaks, usual_height
from delineation.methods.wave_search import (
    MIN_DIP_SHARE,
    NEGATIVE_R_ODDS,
    descent,
    out_of_trough,
    points_down,
    settles,
)

RATE_HZ = 500.0
BAND_HZ = (0.5, 40.0)
QRS_BAND_HZ = (10.0, 25.0)
MEAN_ENERGY_S = 4.0
ENERGY_SMOOTHING_S = 0.06  # merges the pairs of peaks that one complex makes
MIN_SHARE = 0.25  # of the usual beat's amplitude in the band
CORRELATED_S = 0.06  # on each side of an energy peak
LONGEST_LAG_S = 0.08
R_REACH_S = 0.07
LEVEL_REACH_S = 0.4

TURN_REACH_S = 0.08
BOUND_REACH_S = 0.12
FLAT_SHARE = {-1: 0.04, 1: 0.06}  # of the steepest slope, before R and after it
FLAT_S = {-1: 0.01, 1: 0.022}
CANDIDATES_S = 0.004  # on each side of where a walk stops


def preprocess(signal: np.ndarray, rate: float) -> np.ndarray:
    """Remove drift and, as the paper advises for noisy recorders, hum and hiss (section 2.2.1)."""
    return band_pass(remove_mains(signal, rate), rate, *BAND_HZ)


def band_energy(signal: np.ndarray, rate: float) -> np.ndarray:
    """The energy in the QRS band. The filter is causal, as in the paper, so the energy is late."""
    band = scipy.signal.sosfilt(
        scipy.signal.butter(2, QRS_BAND_HZ, "bandpass", fs=rate, output="sos"), signal - signal[0]
    )
    return moving_average(band**2, to_samples(ENERGY_SMOOTHING_S, rate)).clip(0)


def find_energy_peaks(energy: np.ndarray, stretch: Stretch, factor: float) -> np.ndarray:
    """The maxima above `factor` times the mean energy (eq. 20), one for each complex."""
    strength = np.sqrt(energy)
    at = scipy.signal.find_peaks(strength)[0]
    mean = moving_average(energy, to_samples(MEAN_ENERGY_S, stretch.rate))[at].clip(0)
    threshold = np.maximum(np.sqrt(factor * mean), MIN_SHARE * usual_height(strength, stretch, at))
    return at[reject_false_peaks(at, strength[at], threshold, stretch.rate)]


def align(
    signal: np.ndarray, energy: np.ndarray, energy_peaks: np.ndarray, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Undo the band-pass's delay by cross-correlating the two energies: R peaks and heights."""
    half, longest, snap, wide = (
        to_samples(span, rate) for span in (CORRELATED_S, LONGEST_LAG_S, R_REACH_S, LEVEL_REACH_S)
    )
    level = np.median(windows(signal, energy_peaks - wide, 2 * wide)[:, ::5], axis=1)[:, None]
    late = windows(energy, energy_peaks - half, 2 * half + 1)
    early = (windows(signal, energy_peaks - half - longest, 2 * half + longest + 1) - level) ** 2
    shifted = np.lib.stride_tricks.sliding_window_view(early, 2 * half + 1, axis=1)
    starts = energy_peaks - longest + np.einsum("bls,bs->bl", shifted, late).argmax(axis=1) - snap
    heights = windows(signal, starts, 2 * snap + 1) - level
    down = points_down(heights.max(axis=1), -NEGATIVE_R_ODDS * heights.min(axis=1))
    peaks = starts + np.where(down, heights.argmin(axis=1), heights.argmax(axis=1))
    whole = (peaks > 0) & (peaks < len(signal) - 1)
    return peaks[whole], signal[peaks[whole]] - level[whole, 0]


def walk_qrs(
    signal: np.ndarray, curvature: np.ndarray, peaks: np.ndarray, heights: np.ndarray, rate: float
) -> Beats:
    """Walk down from R to Q and S, on until the slope dies away, and take the sharpest bend."""
    sign, level = np.where(heights < 0, -1, 1), signal[peaks] - heights
    slope = np.abs(np.gradient(signal))
    near, far = to_samples(TURN_REACH_S, rate), to_samples(BOUND_REACH_S, rate)
    steepest = windows(slope, peaks - near, 2 * near + 1).max(axis=1)
    marks: dict[str, np.ndarray] = {}
    for direction, turn_name, bound_name in ((-1, "q_peak", "qrs_on"), (1, "s_peak", "qrs_off")):
        flat_share, width = FLAT_SHARE[direction], to_samples(FLAT_S[direction], rate)
        fall, begun = descent(signal, peaks, sign, direction, near)
        turn = peaks + direction * np.nan_to_num(first_true(begun & (fall <= flat_share)), nan=near)

        depth = sign[:, None] * (level[:, None] - outwards(signal, turn, direction, far))
        slopes = outwards(slope, turn, direction, far + width)
        first = out_of_trough(depth, heights) if direction > 0 else 0
        stop = settles(slopes, flat_share * steepest, width, first)
        candidates = np.abs(np.arange(far) - stop[:, None]) <= CANDIDATES_S * rate
        bends = np.abs(outwards(curvature, turn, direction, far))
        bound = turn + direction * best_column(bends, candidates)[0]

        dips = values_at(signal, bound) - values_at(signal, turn) > MIN_DIP_SHARE * heights
        marks |= {turn_name: np.where(dips & (sign > 0), turn, np.nan), bound_name: bound}
    return Beats.from_marks(between_samples(signal, peaks), **marks)
