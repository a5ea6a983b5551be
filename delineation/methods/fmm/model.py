"""Frequency-modulated Möbius waves (Rueda, Larriba and Lamela, 2021, Definition 1).

A wave is the last axis of an array: A, alpha, beta, omega. A beat is five of them, P to T.
"""

import numpy as np

LETTERS = "PQRST"
P, Q, R, S, T = range(5)
PARAMETERS = ("a", "alpha", "beta", "omega")
TURN = 2 * np.pi


def wave_values(waves: np.ndarray, phase: np.ndarray) -> np.ndarray:
    """Each wave at each phase, along a new last axis."""
    amplitude, alpha, beta, omega = np.moveaxis(waves, -1, 0)[..., None]
    return amplitude * np.cos(beta + 2 * np.arctan(omega * np.tan((phase - alpha) / 2)))


def far_level(waves: np.ndarray) -> np.ndarray:
    """The value half a turn from the wave's centre, from which its crest and trough stand out."""
    return waves[..., 0] * np.cos(waves[..., 2])


def crest_phase(waves: np.ndarray) -> np.ndarray:
    return _phase_at_angle(waves, 0)


def trough_phase(waves: np.ndarray) -> np.ndarray:
    return _phase_at_angle(waves, np.pi)


def _phase_at_angle(waves: np.ndarray, angle: float) -> np.ndarray:
    _, alpha, beta, omega = np.moveaxis(waves, -1, 0)
    return (alpha + 2 * np.arctan(np.tan((angle - beta) / 2) / omega)) % TURN
