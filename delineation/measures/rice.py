"""The Rice distribution of P amplitudes (Lastre-Dominguez, Shmaliy and Ibarra-Manzano, eq. 24)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import chndtrix, i0e

from delineation.measures.measurements import median

MIN_VALUES = 20
QUANTILES = np.linspace(0.1, 0.9, 17)  # the tails hold the artefacts, so they are not fitted
SHAPES = np.concatenate([np.arange(0, 4, 0.1), np.geomspace(4, 200, 160)])


@dataclass(frozen=True)
class RiceFit:
    """The envelope of a wave of height `amplitude` (A) in Gaussian noise of deviation `sigma`."""

    amplitude: float
    sigma: float
    count: int = 0  # how many values were fitted

    def density(self, at: np.ndarray) -> np.ndarray:
        x, shape = np.maximum(at, 0) / self.sigma, self.amplitude / self.sigma
        return x * np.exp(-((x - shape) ** 2) / 2) * i0e(x * shape) / self.sigma

    def quantiles(self, shares: np.ndarray) -> np.ndarray:
        return self.sigma * _quantiles(shares, self.amplitude / self.sigma)

    def interval(self, confidence: float) -> tuple[float, float]:
        """The central range that holds this share of the distribution."""
        low, high = self.quantiles(np.array([1 - confidence, 1 + confidence]) / 2)
        return float(low), float(high)


def fit_rice(values: np.ndarray) -> RiceFit | None:
    """Choose A and sigma for the least squared error of the quantiles.

    NaN is ignored. Returns None for too few values, or where most are not positive.
    """
    values = values[np.isfinite(values)]
    if len(values) < MIN_VALUES or median(values) <= 0:
        return None
    observed = np.interp(
        QUANTILES * (len(values) - 1), np.arange(len(values)), np.sort(values).clip(0)
    )
    expected = _shape_table()
    sigmas = expected @ observed / np.square(expected).sum(axis=1)
    best = np.square(expected * sigmas[:, None] - observed).sum(axis=1).argmin()
    return RiceFit(float(SHAPES[best] * sigmas[best]), float(sigmas[best]), len(values))


@cache
def _shape_table() -> np.ndarray:
    """A row of quantiles for each shape A / sigma, at a sigma of one."""
    return _quantiles(QUANTILES, SHAPES[:, None])


def _quantiles(shares: np.ndarray, shape: np.ndarray | float) -> np.ndarray:
    """The square of a Rice variable is a non-central chi-square with two degrees of freedom."""
    return np.sqrt(chndtrix(shares, 2, np.square(shape)))
