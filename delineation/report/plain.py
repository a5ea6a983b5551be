"""Numbers as JSON holds them."""

import math

import numpy as np


def number(value: float | np.number | None, decimals: int = 0) -> float | None:
    """Rounded, and None for NaN. Without decimals it is a whole number."""
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), decimals) + 0.0 if decimals else round(float(value))


def numbers(values: np.ndarray, decimals: int = 0) -> list[float | None]:
    known = np.isfinite(values)
    rounded = np.where(known, values, 0).astype(float).round(decimals) + 0.0
    listed = (rounded if decimals else rounded.astype(np.int64)).astype(object)
    listed[~known] = None
    return listed.tolist()
