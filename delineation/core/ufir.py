"""The p-shift unbiased FIR filter (Lastre-Dominguez, Shmaliy and Ibarra-Manzano, section 2)."""

from functools import lru_cache

import numpy as np

from delineation.core.arrays import windows
from delineation.core.filters import to_odd_samples

DEGREES = (1, 2, 3, 4)
PAPER_DEGREE = 2
PAPER_HORIZON_S = 21 / 360
HORIZON_LIMITS_S = (0.03, 0.07)  # searched for the optimum; a longer one would flatten a P wave
LOWEST_SEARCH_RATE_HZ = 100.0  # below it, those limits leave no choice
QRS_HORIZON_S = 5 / 360

# The paper's own intervals, for amplitudes measured from the P wave's steepest fall.
PUBLISHED_APC_MV = (0.009, 0.125)
PUBLISHED_HEALTHY_MV = (0.1403, 0.3074)


@lru_cache(maxsize=1024)
def gain(degree: int, horizon: int, shift: int, derivative: bool = False) -> np.ndarray:
    """The weights of the samples `shift` to `shift + horizon - 1` steps back (equation 11).

    A negative shift smooths with that lag, zero filters, and a positive one predicts. With
    `derivative`, they estimate the polynomial's slope per sample in place of its value.
    """
    if horizon <= degree:
        raise ValueError(f"A filter of degree {degree} needs more than {degree} samples.")
    steps = np.arange(shift, shift + horizon) / horizon  # scaled, to keep V well conditioned
    states = np.linalg.pinv(np.vander(steps, degree + 1, increasing=True))
    weights = -states[1] / horizon if derivative else states[0]
    weights.flags.writeable = False
    return weights


def noise_gain(degree: int, horizon: int, shift: int) -> float:
    """The share of white noise's power that passes."""
    return float(np.square(gain(degree, horizon, shift)).sum())


def shift_for(mode: str, degree: int, horizon: int) -> int:
    """The shift p of "smoothing", "least_noise" smoothing, "filtering" or one-step "prediction"."""
    if mode == "least_noise":
        shifts = range(-(horizon // 2), 1)
        return min(shifts, key=lambda shift: round(noise_gain(degree, horizon, shift), 9))
    return {"smoothing": -(horizon // 2), "filtering": 0, "prediction": 1}[mode]


def horizon_samples(horizon_s: float, rate: float, degree: int = PAPER_DEGREE) -> int:
    """An odd horizon that is long enough for the degree."""
    return max(to_odd_samples(horizon_s, rate), degree + 1 + degree % 2)


def estimate(
    signal: np.ndarray, degree: int, horizon: int, shift: int, derivative: bool = False
) -> np.ndarray:
    """Equation 2 at every sample of one lead. Past an end, the end sample repeats."""
    weights = gain(degree, horizon, shift, derivative).astype(signal.dtype)
    padded = np.pad(signal, (horizon - 1 + shift, max(0, -shift)), "edge")
    return np.convolve(padded, weights, "valid")[: len(signal)]


def estimate_adaptively(
    signal: np.ndarray, degree: int, horizons: np.ndarray, mode: str
) -> np.ndarray:
    """The same with a horizon for each sample, most of which have the longest."""
    longest = int(horizons.max())
    estimates = estimate(signal, degree, longest, shift_for(mode, degree, longest))
    shortened = np.flatnonzero(horizons < longest)
    lengths = horizons[shortened]
    for horizon in np.unique(lengths).tolist():
        at, shift = shortened[lengths == horizon], shift_for(mode, degree, horizon)
        rows = windows(signal, at - shift - horizon + 1, horizon)
        estimates[at] = rows @ gain(degree, horizon, shift)[::-1].astype(signal.dtype)
    return estimates


def adaptive_horizons(
    length: int, qrs: np.ndarray, shortest: int, longest: int, lag: int
) -> np.ndarray:
    """The horizon at each sample: it shrinks as it nears a QRS, so as not to reach into one.

    `qrs` has rows of (onset, offset). `lag` is how far the longest horizon looks ahead.
    """
    horizons = np.full(length, longest, np.int16)
    onset, offset = qrs[:, :1], qrs[:, 1:]
    at = onset + np.arange(-lag, int((offset - onset).max(initial=0)) + longest - lag)
    room = np.maximum((onset - at) / max(lag, 1), (at - offset) / (longest - 1 - lag))
    fitting = (2 * np.floor(room * (longest // 2) + 1e-9) + 1).clip(shortest, longest)
    np.minimum.at(horizons, at.clip(0, length - 1).ravel(), fitting.astype(np.int16).ravel())
    return horizons


def optimal_horizon(pieces: np.ndarray, rate: float, degree: int) -> int:
    """The horizon at which the residual's mean square grows most slowly (equations 22 and 23).

    `pieces` are rows of signal without a QRS, each longer than the longest horizon.
    """
    shortest, longest = (horizon_samples(limit, rate, degree) for limit in HORIZON_LIMITS_S)
    horizons = range(shortest, longest + 3, 2)
    views = np.lib.stride_tricks.sliding_window_view(pieces, horizons[-1], axis=1)
    filters = [np.pad(gain(degree, n, -(n // 2)), (horizons[-1] - n) // 2) for n in horizons]
    residual = views @ np.transpose(filters) - views[..., horizons[-1] // 2, None]
    mean_square = np.square(residual).mean(axis=(0, 1))
    return horizons[int(np.diff(mean_square).argmin()) + 1]
