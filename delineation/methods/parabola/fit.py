"""The sliding least-squares parabola (eq. 2 to 7) and the polynomial baseline (section 2)."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d

from delineation.core.filters import band_pass, moving_average, remove_mains, to_samples

RATE_HZ = 500.0
LOW_PASS_HZ = 100.0
LOW_PASS_ORDER = 10
BASELINE_DEGREE = 8
BASELINE_S = 20.0


@dataclass(frozen=True, eq=False)
class Parabolas:
    """For each sample i, the best `opening * (j - i)**2 + vertex`, and its mean squared error."""

    opening: np.ndarray  # negative at an upward peak
    vertex: np.ndarray
    error: np.ndarray
    half_width: int

    def error_minima(self) -> np.ndarray:
        """Where the parabola fits better than a sample earlier or later (eq. 9 and 10)."""
        minima = np.zeros(len(self.error), bool)
        minima[1:-1] = (self.error[:-2] > self.error[1:-1]) & (self.error[1:-1] <= self.error[2:])
        return minima

    def unevenness(self) -> np.ndarray:
        """Small only where the opening and the error both are, as on the isoelectric line."""
        squares = np.arange(-self.half_width, self.half_width + 1.0) ** 2
        return np.sqrt(self.error + self.opening**2 * squares.var())


def fit_parabolas(signal: np.ndarray, half_width: int) -> Parabolas:
    """Fit at every sample, over `half_width` samples on each side."""
    signal = np.asarray(signal, float)  # the error is a small difference of large sums
    squares = np.arange(-half_width, half_width + 1.0) ** 2
    centred = squares - squares.mean()
    opening = correlate1d(signal, centred / (centred @ centred))
    mean = moving_average(signal, len(squares))
    variance = moving_average(signal**2, len(squares)) - mean**2
    error = np.maximum(variance - opening**2 * centred.var(), 0)
    return Parabolas(opening, mean - opening * squares.mean(), error, half_width)


def low_pass(signal: np.ndarray, rate: float) -> np.ndarray:
    """The Butterworth filter of equation 1, after notches for the hum that it would let through."""
    return band_pass(remove_mains(signal, rate), rate, high_hz=LOW_PASS_HZ, order=LOW_PASS_ORDER)


def polynomial_baseline(signal: np.ndarray, rate: float, start: int = 0) -> np.ndarray:
    """Polynomials over half-overlapping spans of 20 s, each fading into the next."""
    hop = to_samples(BASELINE_S / 2, rate)
    if len(signal) <= 2 * hop:
        degree = round(BASELINE_DEGREE * len(signal) / (2 * hop))
        return _project(signal[None], degree)[0]
    before = hop + start % hop
    halves = np.pad(signal, (before, hop + -(before + len(signal)) % hop), "reflect").reshape(
        -1, hop
    )
    fits = _project(np.hstack([halves[:-1], halves[1:]]), BASELINE_DEGREE)
    fade = np.sin(np.linspace(0, np.pi / 2, hop, endpoint=False)) ** 2
    blended = fits[:-1, hop:] * (1 - fade) + fits[1:, :hop] * fade
    return blended.ravel()[before - hop :][: len(signal)]


def _project(rows: np.ndarray, degree: int) -> np.ndarray:
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, rows.shape[1]), degree)
    return np.linalg.solve(basis.T @ basis, basis.T @ rows.T).T @ basis.T
