"""Bring features into the range that a network learns from, faster than numpy's own functions."""

import numpy as np

MAX_FEATURE = 6.0


def squashed(values: np.ndarray) -> np.ndarray:
    """The inverse hyperbolic sine. `np.arcsinh` is vectorised only on processors with AVX-512."""
    return np.copysign(np.log(np.abs(values) + np.sqrt(values * values + 1)), values)


def at_least(values: np.ndarray, least: float) -> np.ndarray:
    """In place. Against a scalar, `np.maximum` is not vectorised and `clip` is."""
    return values.clip(np.float32(least), np.float32(np.inf), out=values)
