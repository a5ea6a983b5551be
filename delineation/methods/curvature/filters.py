"""Curvature filters: parabolas of whole numbers that see neither level nor slope (eq. 4 to 14)."""

from numbers import Integral

import numpy as np
from scipy.ndimage import correlate1d

LOWEST_ORDER = 3


def curvature_filter(order: int) -> np.ndarray:
    """Make the curvature filter of an order (eq. 4 and 6).

    Parameters
    ----------
    order : int
        The filter's length in samples, 3 or more.

    Returns
    -------
    ndarray of int, shape (order,)
        A parabola of whole numbers with no common factor, blind to level and slope.

    Raises
    ------
    ValueError
        If `order` is not a whole number of 3 or more.

    Examples
    --------
    >>> from delineation.methods.curvature import curvature_filter
    >>> curvature_filter(5).tolist()
    [2, -1, -2, -1, 2]
    """
    if not isinstance(order, Integral) or order < LOWEST_ORDER:
        raise ValueError(
            f"order is {order!r}. Give the filter's length in samples, "
            f"an integer of at least {LOWEST_ORDER}."
        )
    k = np.arange(1, order + 1)
    entries = order**2 + 3 * order - 6 * order * k + 6 * k**2 - 6 * k + 2
    return entries // np.gcd.reduce(entries)


def normalised_filter(order: int) -> np.ndarray:
    """Make the curvature filter with a norm of one, so that orders can be compared (eq. 11).

    Parameters
    ----------
    order : int
        The filter's length in samples, 3 or more.

    Returns
    -------
    ndarray of float, shape (order,)
        `curvature_filter(order)` over its Euclidean norm.

    Raises
    ------
    ValueError
        If `order` is not a whole number of 3 or more.
    """
    entries = curvature_filter(order)
    return entries / np.linalg.norm(entries)


def curvature_coefficients(signal: np.ndarray, order: int) -> np.ndarray:
    """Measure how much a signal bends at each sample (eq. 8, 9 and 12).

    Parameters
    ----------
    signal : array_like, shape (..., samples)
        In mV or any other unit, with time along the last axis. Beyond an end, its sample repeats.
    order : int
        The filter's length in samples, 3 or more.

    Returns
    -------
    ndarray of float
        The normalised coefficients, of the signal's shape and unit; empty if it is. Positive where
        it bends upwards, as at the foot of an upward wave, and NaN where the filter covers a NaN.

    Raises
    ------
    ValueError
        If `order` is not a whole number of 3 or more, or `signal` is no array of numbers or has
        many rows shorter than the filter, as (samples, leads) does.
    """
    signal, weights = np.asarray(signal), normalised_filter(order)
    if signal.dtype.kind not in "biuf" or not signal.ndim:
        raise ValueError("signal must be an array of numbers, such as recording.signal[:, 0].")
    if signal.ndim > 1 and signal.shape[-1] < min(signal.shape[-2], order):
        raise ValueError(
            f"signal has shape {signal.shape}, but time must run along its last axis. "
            "Give one lead, such as recording.signal[:, 0], or recording.signal.T."
        )
    signal = np.asarray(signal, np.result_type(signal, np.float32))
    return correlate1d(signal, weights, mode="nearest", origin=order % 2 - 1)
