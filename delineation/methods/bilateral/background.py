"""The variance-adaptive bilateral filter, which predicts the ECG without its QRS (eq. 1 to 8)."""

import numpy as np
from scipy.ndimage import correlate1d

from delineation.signals import windows

RATE_HZ = 360.0  # every count of samples in the paper, and in this package, is at this rate
WINDOW = 2000
STEP = 1600
HALF_WIDTH = 7
GREATEST_VARIANCE = 0.131
GREATEST_DOMAIN_SIGMA = 10.0
GREATEST_RANGE_SIGMA = 1.0
LEAST_SIGMA = 1e-5
LEAST_EXPONENT = -30.0  # smaller weights change nothing, and subnormal numbers are slow
ENHANCEMENT_HALF_WIDTH = 12


def window_range(signal: np.ndarray, start: int = 0) -> np.ndarray:
    """For each sample, the range of the sliding window in whose middle it lies (eq. 1)."""
    lead_in = start % STEP
    middles = np.arange(-lead_in, len(signal), STEP)
    # A window that would overhang an end is moved inside, so that it still holds a beat.
    starts = (middles - (WINDOW - STEP) // 2).clip(0, max(0, len(signal) - WINDOW))
    ranges = np.ptp(windows(signal, starts, WINDOW), axis=1)
    return np.repeat(np.where(ranges > 0, ranges, 1), STEP)[lead_in : lead_in + len(signal)]


def predict_background(
    signal: np.ndarray, scale: np.ndarray, half_width: int = HALF_WIDTH
) -> np.ndarray:
    """Smooth where the local variance is high and leave the rest alone (eq. 3 to 6).

    The filter sees `signal / scale`; the result is in the units of `signal`.
    """
    padded = np.pad(signal, half_width, mode="edge")
    offsets = [offset for offset in range(-half_width, half_width + 1) if offset]
    steps = [(padded[half_width + at :][: len(signal)] - signal) / scale for at in offsets]
    width = 2 * half_width + 1
    variance = sum(step**2 for step in steps) / width - (sum(steps) / width) ** 2
    spread = np.log2(np.maximum(variance, 0) / GREATEST_VARIANCE + 1)
    per_distance = -0.5 / (GREATEST_DOMAIN_SIGMA * spread + LEAST_SIGMA) ** 2
    per_step = -0.5 / (GREATEST_RANGE_SIGMA * spread + LEAST_SIGMA) ** 2
    total, weights = np.zeros_like(signal), np.ones_like(signal)
    for offset, step in zip(offsets, steps, strict=True):
        weight = np.exp(np.maximum(offset**2 * per_distance + step**2 * per_step, LEAST_EXPONENT))
        total += weight * step
        weights += weight
    return signal + scale * total / weights


def enhance(residual: np.ndarray) -> np.ndarray:
    """The running sum of the residual's size (eq. 7 and 8)."""
    return correlate1d(np.abs(residual), np.ones(2 * ENHANCEMENT_HALF_WIDTH + 1), mode="constant")
