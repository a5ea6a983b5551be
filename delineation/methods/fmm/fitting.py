"""The M step: least squares for five waves, on many beats at once.

With x = tan((t - centre) / 2) / omega, a wave is a constant plus (even + odd * x) / (1 + x²), where
centre = alpha + pi, even = -2 A cos(beta) and odd = 2 A sin(beta). So it is linear in all but its
place, the pair (centre, log omega). Beats are rows on one phase grid, with zero mean and unit SD.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np

from delineation.methods.fmm.cycles import PHASE, POINTS
from delineation.methods.fmm.model import TURN, P, Q, R, S, T

GRID_CENTRES = PHASE[::2]
GRID_LOG_OMEGAS = np.log(np.geomspace(0.012, 0.5, 12))
BACKFIT_ORDER = (R, T, S, Q, P)
SEARCH_STEPS = 8
RIDGE = 2e-5  # keeps neighbouring waves from growing huge and cancelling each other
FIRST_DAMPING = 0.01


@dataclass(frozen=True, eq=False)
class Fit:
    """`places` and `sizes` (even, odd) are (beats, 5, 2); `misfit` is about 1 - R²."""

    places: np.ndarray
    sizes: np.ndarray
    misfit: np.ndarray

    def take_better(self, other: Self) -> np.ndarray:
        """Adopt the other fit for the beats that it fits better, and say which those are."""
        better = other.misfit < self.misfit
        self.places[better], self.sizes[better] = other.places[better], other.sizes[better]
        self.misfit[better] = other.misfit[better]
        return better

    def waves(self) -> np.ndarray:
        """The paper's A, alpha, beta and omega."""
        (centre, log_omega), (even, odd) = np.moveaxis(np.array([self.places, self.sizes]), -1, 1)
        alpha, beta = (centre + np.pi) % TURN, np.arctan2(odd, -even) % TURN
        return np.stack([np.hypot(even, odd) / 2, alpha, beta, np.exp(log_omega)], axis=-1)


def backfit(rows: np.ndarray, low: np.ndarray, high: np.ndarray, earlier: Fit | None = None) -> Fit:
    """Fit each wave in turn to what the others leave, on a grid within its limits; then refine.

    Starts from an `earlier` fit, which is kept where it was better, or else from zero.
    """
    places = np.empty_like(low)
    parts = _parts(earlier) if earlier else np.zeros((len(rows), 5, POINTS), np.float32)
    for wave in BACKFIT_ORDER:
        rest = rows - parts.sum(axis=1) + parts[:, wave]
        places[:, wave], parts[:, wave] = _best_on_grid(rest, low[:, wave], high[:, wave])
    fit = refine(rows, places, low, high, SEARCH_STEPS)
    if earlier:
        fit.take_better(earlier)
    return fit


def refine(
    rows: np.ndarray, places: np.ndarray, low: np.ndarray, high: np.ndarray, steps: int
) -> Fit:
    """Move all five places at once by Levenberg-Marquardt steps, with the sizes always optimal."""
    fit, slope, curvature = _evaluate(rows, _in_order(places.clip(low, high)))
    damping = np.full(len(rows), FIRST_DAMPING)
    for _ in range(steps):
        pushing = slope.reshape(-1, 5, 2)
        held = ((fit.places <= low) & (pushing < 0)) | ((fit.places >= high) & (pushing > 0))
        free = ~held.reshape(-1, 10)
        system = curvature * free[:, :, None] * free[:, None, :]
        diagonal = np.einsum("bii->bi", system)
        diagonal += damping[:, None] * (np.abs(diagonal) + 1e-4)
        step = np.linalg.solve(system, (slope * free)[..., None]).reshape(-1, 5, 2)
        moved = _in_order((fit.places + step).clip(low, high))
        trial, trial_slope, trial_curvature = _evaluate(rows, moved)
        better = fit.take_better(trial)
        slope[better], curvature[better] = trial_slope[better], trial_curvature[better]
        damping *= np.where(better, 0.3, 8)
    return fit


def _in_order(places: np.ndarray) -> np.ndarray:
    """Hold the circular order of the centres, working outwards from R."""
    places = places.astype(np.float32)
    centres = places[..., 0]
    centres[:, R::-1] = np.minimum.accumulate(centres[:, R::-1], axis=1)
    centres[:, R:] = np.maximum.accumulate(centres[:, R:], axis=1)
    return places


def _evaluate(rows: np.ndarray, places: np.ndarray) -> tuple[Fit, np.ndarray, np.ndarray]:
    """The best sizes at these places, and the Gauss-Newton terms for moving the places."""
    x, even, odd = shapes(places)
    omega = np.exp(places[..., 1:])
    columns = np.empty((len(rows), 22, POINTS), np.float32)
    columns[:, 0], columns[:, 1:11:2], columns[:, 2:11:2], columns[:, 21] = 1, even, odd, rows
    linear = columns[:, :11]
    gram = (linear @ linear.transpose(0, 2, 1)).astype(float) / POINTS
    inverse = np.linalg.inv(gram + RIDGE * np.diag([0] + [1] * 10))
    solved = (inverse @ (linear @ rows[..., None]) / POINTS).astype(np.float32)
    sizes = solved[:, 1:].reshape(-1, 5, 2)
    residual = rows - (solved.transpose(0, 2, 1) @ linear)[:, 0]
    misfit = np.square(residual).mean(axis=1) + RIDGE * np.square(sizes).sum(axis=(1, 2))

    falling = even * (2 * sizes[..., :1] * odd - sizes[..., 1:] * (2 * even - 1))  # -dW/dx
    columns[:, 11:21:2] = falling * (0.5 / omega + 0.5 * omega * x * x)
    columns[:, 12:21:2] = falling * x
    columns[:, 21] = residual
    products = (columns[:, 11:21] @ columns.transpose(0, 2, 1)).astype(float) / POINTS
    shared = products[..., :11]
    curvature = products[..., 11:21] - shared @ inverse @ shared.transpose(0, 2, 1)
    return Fit(places, sizes, misfit), products[..., 21], curvature


def shapes(places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, and the even and the odd shape, along the phase grid."""
    x = np.tan((PHASE - places[..., :1]) / 2) * np.exp(-places[..., 1:])
    even = 1 / (1 + x * x)
    return x, even, x * even


def _parts(fit: Fit) -> np.ndarray:
    _, even, odd = shapes(fit.places)
    return fit.sizes[..., :1] * even + fit.sizes[..., 1:] * odd


def _best_on_grid(
    rows: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The place of the one wave that explains most of each row, and that wave."""
    even, odd = _grid()
    on_even, on_odd = rows @ even.T, rows @ odd.T
    slack = np.array([TURN / len(GRID_CENTRES), 0.2])  # a grid step, so that no range is empty
    low, high = low - slack, high + slack
    centres = low[:, :1] + (GRID_CENTRES - low[:, :1]) % TURN
    widths_allowed = (low[:, 1:] <= GRID_LOG_OMEGAS) & (high[:, 1:] >= GRID_LOG_OMEGAS)
    allowed = widths_allowed[:, :, None] & (centres <= high[:, :1])[:, None]
    explained = (np.square(on_even) + np.square(on_odd)) * allowed.reshape(len(rows), -1)
    each, best = np.arange(len(rows)), explained.argmax(axis=1)
    width, centre = np.divmod(best, len(GRID_CENTRES))
    wave = on_even[each, best, None] * even[best] + on_odd[each, best, None] * odd[best]
    return np.column_stack([centres[each, centre], GRID_LOG_OMEGAS[width]]), wave


@cache
def _grid() -> np.ndarray:
    """The two shapes at every width and centre. Less their means, they are orthogonal."""
    places = np.dstack(np.meshgrid(GRID_CENTRES, GRID_LOG_OMEGAS)).reshape(-1, 2)
    both = np.array(shapes(places)[1:])
    both -= both.mean(axis=2, keepdims=True)
    return (both / np.linalg.norm(both, axis=2, keepdims=True)).astype(np.float32)
