"""The sampling rate and the gaps that a column of times implies.

Real time stamps are rounded, jittered, shared by a packet, or wrap round. So the rate comes from
the span of the stamps rather than from one step, and a gap is a step out of the file's own habit.
"""

from dataclasses import dataclass

import numpy as np

from delineation.errors import RecordingError
from delineation.formats.contract import Request

HABIT_STEPS = 200_000
LONG_STEP = 1.5  # in usual steps: one lost sample makes 2
LONGEST_PACKET = 1024
CATCH_UP_ROWS = 1500  # a stalled logger writes its backlog within this many rows
MOST_STALLS = 20_000
MOST_RESTARTS = 20
RESTART_GAP_S = 1.0
STRETCH_ROWS = 2000
RATE_CHANGE = 0.15
# Hours, half days and days of clock text, and counters of 16 and 32 bits.
WRAP_PERIODS = (3600.0, 43_200.0, 86_400.0, 2.0**16, 2.0**32)


@dataclass(frozen=True)
class Timing:
    """In the time column's own unit. Before each of `rows`, `lost` time is missing."""

    step: float
    tolerance: float  # of `step`, as a fraction
    rows: np.ndarray
    lost: np.ndarray  # NaN where the clock restarted
    uneven: bool

    def rate(self, unit_s: float) -> float:
        """The roundest rate that the stamps allow."""
        exact = 1 / (self.step * unit_s)
        roundings = (round(exact, digits) for digits in range(4))
        return next((r for r in roundings if abs(r / exact - 1) <= self.tolerance), exact)

    def missing_samples(self, rate: float) -> np.ndarray:
        return np.round(np.where(np.isnan(self.lost), RESTART_GAP_S * rate, self.lost / self.step))


def steps_between(times: np.ndarray, previous: float) -> np.ndarray:
    """Differences, with a wrap of the clock undone while they are still exact."""
    steps = np.diff(times, prepend=previous)
    back = np.flatnonzero(steps < 0)
    for period in WRAP_PERIODS if len(back) else ():
        unwrapped = steps[back] + period
        fits = (unwrapped > 0) & (unwrapped < period / 500) & (steps[back] < 0)
        steps[back[fits]] = unwrapped[fits]
    return steps


def measure(steps: np.ndarray, request: Request) -> Timing | None:
    """`steps[k]` leads from row k to row k + 1, and is overwritten. None if time stands still."""
    habit = steps[:HABIT_STEPS].astype(np.float64)
    if not (habit > 0).any():
        return None
    longest, jittery = _longest_usual_step(habit)
    usual = habit[np.abs(habit) <= longest]
    typical = float(usual.mean())
    if typical <= 0:
        raise _disordered()
    odd = np.flatnonzero(steps > longest)
    odd = np.union1d(odd, np.flatnonzero(steps < -longest))
    odd = _without_misprints(steps, odd, longest, request)
    if jittery and len(odd) <= MOST_STALLS:
        odd = odd[[_is_lasting(steps, row, typical) for row in odd]] if len(odd) else odd
    jumps = steps[odd].astype(np.float64)
    if (jumps < 0).sum() > MOST_RESTARTS:
        raise _disordered()
    if (jumps < 0).any():
        request.warn("The time column jumps back. The parts were kept in order, a second apart.")
    steps[odd] = 0
    span = float(steps.sum(dtype=np.float64))
    if span <= 0:
        raise _disordered()
    step = span / (len(steps) - len(odd))
    steps[odd] = step
    scatter = float(np.abs(usual - typical).max())
    if not jittery and longest < 2 * step:
        _check_steady(steps, step)
    # Between packets, the step that a gap lengthens is the long one.
    expected = step + scatter if scatter > step and not jittery else step
    return Timing(
        step,
        tolerance=max(1e-6, 1.5 * scatter * np.sqrt(len(odd) + 1) / span),
        rows=odd + 1,
        lost=np.where(jumps > 0, jumps - expected, np.nan),
        uneven=scatter > step,
    )


def _longest_usual_step(steps: np.ndarray) -> tuple[float, bool]:
    """The longest step that is no gap, and whether the stamps jitter."""
    forward = steps[steps > 0]
    middle = float(np.median(forward))
    long = np.flatnonzero(steps > LONG_STEP * middle)
    if len(long) >= 4 and _is_periodic(long, len(steps)):
        return 1.4 * float(np.median(steps[long])), False
    if np.mean(steps < 0.6 * middle) < 0.005:
        return 1.01 * LONG_STEP * middle, False
    ticks = np.flatnonzero(steps > 0)
    if np.mean(np.abs(forward / middle - 1) < 0.05) > 0.95 and _is_periodic(ticks, len(steps)):
        return LONG_STEP * middle, False  # a coarse clock, or one stamp for each packet
    return max(2.5 * middle, 1.5 * float(np.quantile(forward, 0.98))), True


def _is_periodic(rows: np.ndarray, total: int) -> bool:
    """Whether these rows recur at one spacing throughout, as packets and rounding do."""
    if len(rows) < 2:
        return False
    spacings = np.diff(rows)
    spacing = float(np.median(spacings))
    regular = np.mean(np.abs(spacings - spacing) <= max(1, 0.02 * spacing)) > 0.8
    return bool(regular and spacing <= LONGEST_PACKET and len(rows) * spacing > 0.7 * total)


def _without_misprints(
    steps: np.ndarray, odd: np.ndarray, longest: float, request: Request
) -> np.ndarray:
    """One wrong stamp makes two steps that cancel."""
    first = odd[odd < len(steps) - 1]
    first = np.union1d(first, odd[odd > 0] - 1)
    sums = steps[first].astype(np.float64) + steps[first + 1]
    rounding = 1e-6 * np.abs(steps[first])
    cancel = (steps[first] * steps[first + 1] < 0) & (np.abs(sums) <= 2 * longest + rounding)
    if cancel.any():
        request.warn("Some time stamps are out of line with their neighbours, and were ignored.")
    wrong = np.r_[first[cancel], first[cancel] + 1]
    steps[wrong] = np.tile(np.clip(sums[cancel] / 2, 0, longest), 2)
    return np.setdiff1d(odd, wrong)


def _is_lasting(steps: np.ndarray, row: int, typical: float) -> bool:
    """Whether the stamps stay shifted after a jump, rather than catching up again."""
    start = max(0, row - CATCH_UP_ROWS)
    lateness = np.cumsum(np.r_[0, steps[start : row + CATCH_UP_ROWS] - typical], dtype=np.float64)
    before, after = lateness[: row - start + 1], lateness[row - start + 1 :]
    return bool(abs(after.min() - before[-CATCH_UP_ROWS // 4 :].min()) > abs(steps[row]) / 2)


def _check_steady(steps: np.ndarray, step: float) -> None:
    whole = len(steps) // STRETCH_ROWS * STRETCH_ROWS
    means = steps[:whole].reshape(-1, STRETCH_ROWS).mean(axis=1)
    if whole and np.ptp(means) > RATE_CHANGE * step:
        raise RecordingError(
            "The time column shows a sampling rate that changes along the file. "
            "Save each part as a file of its own, or resample it to one rate."
        )


def _disordered() -> RecordingError:
    return RecordingError(
        "The time column is not in order. Sort the rows by time, with one row for each sample "
        "and one column for each lead."
    )
