"""The p-shift unbiased FIR filter (Lastre-Dominguez, Shmaliy and Ibarra-Manzano, section 2)."""

from functools import lru_cache

import numpy as np

from delineation.signals import to_odd_samples

DEGREES = (1, 2, 3, 4)
PAPER_DEGREE = 2
PAPER_HORIZON_S = 21 / 360


@lru_cache(maxsize=512)
def gain(degree: int, horizon: int, shift: int) -> np.ndarray:
    """The weights of the samples `shift` to `shift + horizon - 1` steps back (equation 11).

    A negative shift smooths with that lag, zero filters, and a positive one predicts.
    """
    if horizon <= degree:
        raise ValueError(f"A filter of degree {degree} needs more than {degree} samples.")
    steps = np.arange(shift, shift + horizon) / horizon  # scaled, to keep V well conditioned
    weights = np.linalg.pinv(np.vander(steps, degree + 1, increasing=True))[0]
    weights.flags.writeable = False
    return weights


def horizon_samples(horizon_s: float, rate: float, degree: int = PAPER_DEGREE) -> int:
    """An odd horizon that is long enough for the degree."""
    return max(to_odd_samples(horizon_s, rate), degree + 1 + degree % 2)
