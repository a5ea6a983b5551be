"""The sliding least-squares parabola (eq. 2 to 7) and the polynomial baseline (section 2)."""

from dataclasses import dataclass
from numbers import Real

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
    """For each sample i, the best `opening * (j - i)**2 + vertex` through the samples j about it.

    Attributes
    ----------
    opening : ndarray, shape (samples,)
        In the signal's unit per sample squared. Negative at an upward peak.
    vertex : ndarray, shape (samples,)
        The parabola's height, in the signal's unit.
    error : ndarray, shape (samples,)
        The mean squared error, in the signal's unit squared.
    half_width : int
        The number of samples fitted on each side.
    """

    opening: np.ndarray
    vertex: np.ndarray
    error: np.ndarray
    half_width: int

    def error_minima(self) -> np.ndarray:
        """Find where the parabola fits better than a sample earlier or later (eq. 9 and 10).

        Returns
        -------
        ndarray of bool, shape (samples,)
            False at both ends, and where the error is NaN.
        """
        minima = np.zeros(len(self.error), bool)
        minima[1:-1] = (self.error[:-2] > self.error[1:-1]) & (self.error[1:-1] <= self.error[2:])
        return minima

    def unevenness(self) -> np.ndarray:
        """Measure how far the signal is from flat about each sample.

        Returns
        -------
        ndarray, shape (samples,)
            In the signal's unit. Small only where the opening and the error both are, as on the
            isoelectric line.
        """
        squares = np.arange(-self.half_width, self.half_width + 1.0) ** 2
        return np.sqrt(self.error + self.opening**2 * squares.var())


def fit_parabolas(signal: np.ndarray, half_width: int) -> Parabolas:
    """Fit a parabola by least squares about every sample (eq. 2 to 7).

    Parameters
    ----------
    signal : array_like, shape (samples,)
        One lead, in mV or any other unit. Fill its gaps first: from a NaN on, every vertex and
        error is NaN.
    half_width : int
        The number of samples on each side, 1 or more. The signal is mirrored at its ends.

    Returns
    -------
    Parabolas
        The `opening`, `vertex` and `error` at each sample. Empty if the signal is.

    Raises
    ------
    ValueError
        If `signal` is not one lead of numbers, or `half_width` not a whole number of samples.
    """
    signal = np.asarray(signal)
    if signal.dtype.kind not in "biuf" or signal.ndim != 1:
        raise ValueError("signal must be one lead of numbers, such as recording.signal[:, 0].")
    half_width = require_samples("half_width", half_width)
    signal = np.asarray(signal, float)  # the error is a small difference of large sums
    squares = np.arange(-half_width, half_width + 1.0) ** 2
    centred = squares - squares.mean()
    opening = correlate1d(signal, centred / (centred @ centred))
    mean = moving_average(signal, len(squares))
    variance = moving_average(signal**2, len(squares)) - mean**2
    error = np.maximum(variance - opening**2 * centred.var(), 0)
    return Parabolas(opening, mean - opening * squares.mean(), error, half_width)


def require_samples(name: str, value: object) -> int:
    if not (isinstance(value, Real) and float(value) >= 1 and float(value).is_integer()):
        raise ValueError(
            f"{name} is {value!r}. Give a whole number of samples, 1 or more, "
            "such as round(seconds * sampling_rate)."
        )
    return int(float(value))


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
