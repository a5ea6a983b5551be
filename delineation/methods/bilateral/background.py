"""The variance-adaptive bilateral filter, which predicts the ECG without its QRS (eq. 1 to 8)."""

import numpy as np
from scipy.ndimage import correlate1d, median_filter

from delineation.core.arrays import windows
from delineation.core.filters import band_pass

RATE_HZ = 360.0  # every count of samples in the paper, and in this package, is at this rate
BAND_HZ = (0.5, 30.0)
WINDOW = 2000
STEP = 1600
NEARBY_WINDOWS = 7
MIN_RANGE_SHARE = 0.5  # of those windows' median: in asystole, noise must not fill the scale
HALF_WIDTH = 7
GREATEST_VARIANCE = 0.131
GREATEST_DOMAIN_SIGMA = 10.0
GREATEST_RANGE_SIGMA = 1.0
MIN_SIGMA = 1e-5
MIN_EXPONENT = -30.0  # smaller weights change nothing, and subnormal numbers are slow
ENHANCEMENT_HALF_WIDTH = 12
PIECE = 8192  # samples filtered at a time, so that the work stays in the processor's cache


def clean(signal: np.ndarray, rate: float) -> np.ndarray:
    """Remove the drift that would inflate a window's range, and the noise that fakes turns."""
    return band_pass(signal, rate, *BAND_HZ)


def window_range(signal: np.ndarray, start: int = 0) -> np.ndarray:
    """For each sample, the range of the sliding window in whose middle it lies (eq. 1)."""
    lead_in = start % STEP
    middles = np.arange(-lead_in, len(signal), STEP)
    # A window that would overhang an end is moved inside, so that it still holds a beat.
    starts = (middles - (WINDOW - STEP) // 2).clip(0, max(0, len(signal) - WINDOW))
    ranges = np.ptp(windows(signal, starts, WINDOW), axis=1)
    nearby = median_filter(ranges, NEARBY_WINDOWS, mode="mirror")
    ranges = np.maximum(ranges, MIN_RANGE_SHARE * nearby)
    return np.repeat(np.where(ranges > 0, ranges, 1), STEP)[lead_in : lead_in + len(signal)]


def predict_background(
    signal: np.ndarray, scale: np.ndarray, half_width: int = HALF_WIDTH
) -> np.ndarray:
    """Smooth where the local variance is high and leave the rest alone (eq. 3 to 6).

    The filter sees `signal / scale`; the result is in the units of `signal`.
    """
    padded = np.pad(signal, half_width, mode="edge")
    shifted = np.lib.stride_tricks.sliding_window_view(padded, len(signal))
    distances = np.arange(-half_width, half_width + 1, dtype=signal.dtype)[:, None]
    background = np.empty_like(signal)
    for start in range(0, len(signal), PIECE):
        piece = slice(start, start + PIECE)
        steps = (shifted[:, piece] - signal[piece]) / scale[piece]
        squares = steps**2
        variance = np.maximum(squares.mean(axis=0) - steps.mean(axis=0) ** 2, 0)
        spread = np.log2(variance / GREATEST_VARIANCE + 1)
        domain_sigma = GREATEST_DOMAIN_SIGMA * spread + MIN_SIGMA
        range_sigma = GREATEST_RANGE_SIGMA * spread + MIN_SIGMA
        exponent = distances**2 * (-0.5 / domain_sigma**2) + squares * (-0.5 / range_sigma**2)
        weights = np.exp(np.maximum(exponent, MIN_EXPONENT))
        mean_step = (weights * steps).sum(axis=0) / weights.sum(axis=0)
        background[piece] = signal[piece] + scale[piece] * mean_step
    return background


def enhance(residual: np.ndarray) -> np.ndarray:
    """The running sum of the residual's size (eq. 7 and 8)."""
    width = 2 * ENHANCEMENT_HALF_WIDTH + 1
    return correlate1d(np.abs(residual), np.ones(width), mode="constant")
