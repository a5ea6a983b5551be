"""Curvature filters: parabolas of whole numbers that see neither level nor slope (eq. 4 to 14)."""

import numpy as np
from scipy.ndimage import correlate1d

LOWEST_ORDER = 3


def curvature_filter(order: int) -> np.ndarray:
    """The filter of `order` entries, as whole numbers with no common factor (eq. 4 and 6)."""
    if order < LOWEST_ORDER:
        raise ValueError(f"A curvature filter has an order of at least {LOWEST_ORDER}.")
    k = np.arange(1, order + 1)
    entries = order**2 + 3 * order - 6 * order * k + 6 * k**2 - 6 * k + 2
    return entries // np.gcd.reduce(entries)


def normalised_filter(order: int) -> np.ndarray:
    """The filter with a norm of one, so that orders can be compared (eq. 11)."""
    entries = curvature_filter(order)
    return entries / np.linalg.norm(entries)


def curvature_coefficients(signal: np.ndarray, order: int) -> np.ndarray:
    """The normalised coefficient at each sample of the last axis (eq. 8, 9 and 12).

    It is positive where the signal bends upwards, as at the foot of an upward wave.
    """
    signal = np.asarray(signal, np.result_type(signal, np.float32))
    return correlate1d(signal, normalised_filter(order), mode="nearest", origin=order % 2 - 1)
