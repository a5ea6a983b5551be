"""The sampling rate and the gaps that a column of times implies.

Real time stamps are rounded, jittered, shared by a packet, or wrap round. So the rate comes from
the span of the stamps rather than from one step, and a gap is a step out of the file's own habit.
"""

from dataclasses import dataclass

import numpy as np

from delineation.core.errors import RecordingError
from delineation.formats.contract import Request

HABIT_STEPS = 200_000
LAST_STEPS = 4000
LONG_STEP = 1.5  # in usual steps: one lost sample makes 2
LONGEST_PACKET = 2048
CATCH_UP_ROWS = 1500  # a stalled logger writes its backlog within this many rows
MAX_STALLS = 20_000
MAX_RESTARTS = 20
RESTART_GAP_S = 1.0
STRETCH_ROWS = 400
RATE_CHANGE = 0.1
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


@dataclass(frozen=True)
class _Habit:
    """How the stamps advance where nothing is lost."""

    step: float
    longest: float  # the longest step that is no gap
    scatter: float
    between_packets: float = 0.0
    jitters: bool = False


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
    if not (steps[:HABIT_STEPS] > 0).any():
        return None
    habit = _allow_for_coarsening(_find_habit(steps[:HABIT_STEPS].astype(np.float64)), steps)
    odd = np.union1d(np.flatnonzero(steps > habit.longest), np.flatnonzero(steps < -habit.longest))
    odd = _without_misprints(steps, odd, habit, request)
    if (steps[odd] < 0).sum() > MAX_RESTARTS or habit.step <= 0:
        raise _disordered()
    lost = steps[odd].astype(np.float64) - max(habit.step, habit.between_packets)
    if habit.jitters and len(odd) <= MAX_STALLS:
        lost = np.array([_take_lasting_shift(steps, row, habit.step) for row in odd])
        odd, lost = odd[lost != 0], lost[lost != 0]
    if (lost < 0).any():
        request.warn("The time column jumps back. The parts were kept in order, a second apart.")

    steps[odd] = habit.step
    if habit.between_packets:
        step = habit.step
    elif habit.jitters and len(steps) <= HABIT_STEPS:
        step = _fitted_step(steps, odd)
    else:
        step = (steps.sum(dtype=np.float64) - steps[odd].sum(dtype=np.float64)) / (
            len(steps) - len(odd)
        )
    if not step > 0:
        raise _disordered()
    _check_steady(steps, odd, step)
    span = step * min(len(steps), HABIT_STEPS)
    return Timing(
        float(step),
        tolerance=max(1e-6, 1.5 * habit.scatter * np.sqrt(len(odd) + 1) / span),
        rows=odd + 1,
        lost=np.where(lost > 0, lost, np.nan),
        uneven=habit.scatter > 1.01 * step,
    )


def _find_habit(steps: np.ndarray) -> _Habit:
    forward = steps[steps > 0]
    middle = float(np.median(forward))
    # Packets open with one long step, or are all stamped alike so that only one step is not zero.
    for shortest in (LONG_STEP * middle, 0):
        openings = np.flatnonzero(steps > shortest)
        if 4 <= len(openings) < 0.9 * len(steps) and (habit := _packet_habit(steps, openings)):
            return habit
    usual = steps[np.abs(steps) <= 1.01 * LONG_STEP * middle]
    # Rounding gives two lengths of step; jitter gives more.
    lengths, counts = np.unique(np.round(20 * usual / middle), return_counts=True)
    lengths = lengths[counts > len(steps) / 500]
    if len(lengths) and lengths.min() > 0 and (len(lengths) <= 2 or np.ptp(lengths) <= 4):
        step = float(usual.mean())
        return _Habit(step, 1.01 * LONG_STEP * middle, float(np.abs(usual - step).max()))
    longest = max(2.5 * middle, 1.5 * float(np.quantile(forward, 0.98)))
    step = float(np.median(_stretch_means(steps)))
    return _Habit(step, longest, float(np.quantile(np.abs(steps - step), 0.98)), jitters=True)


def _allow_for_coarsening(habit: _Habit, steps: np.ndarray) -> _Habit:
    """Times with a fixed number of digits, or in float32, lose precision as they grow."""
    last = steps[-LAST_STEPS:].astype(np.float64)
    late = _find_habit(last) if len(steps) > LAST_STEPS and (last > 0).any() else habit
    if late.between_packets > habit.longest and abs(late.step / habit.step - 1) < RATE_CHANGE:
        return _Habit(late.step, late.longest, late.scatter)
    return habit


def _packet_habit(steps: np.ndarray, openings: np.ndarray) -> _Habit | None:
    """If steps of one length recur at one spacing throughout, the habit that this shows."""
    spacings = np.diff(openings)
    spacing, between = float(np.median(spacings)), float(np.median(steps[openings]))
    regular = np.abs(spacings - spacing) <= max(1, 0.02 * spacing)
    whole = np.abs(steps[openings[:-1]] / between - 1) < 0.4
    covered = len(openings) * spacing / len(steps)
    if spacing > LONGEST_PACKET or np.mean(regular & whole) < 0.8 or covered < 0.7:
        return None
    durations = np.add.reduceat(steps, openings)[:-1]
    step = float(durations[whole].sum() / spacings[whole].sum())
    return _Habit(step, 1.4 * between, abs(between - step), between_packets=between)


def _stretch_means(steps: np.ndarray) -> np.ndarray:
    size = min(STRETCH_ROWS, max(1, len(steps) // 5))
    return steps[: len(steps) // size * size].reshape(-1, size).mean(axis=1)


def _without_misprints(
    steps: np.ndarray, odd: np.ndarray, habit: _Habit, request: Request
) -> np.ndarray:
    """One wrong stamp makes two steps that cancel."""
    first = np.union1d(odd[odd < len(steps) - 1], odd[odd > 0] - 1)
    there, back = steps[first].astype(np.float64), steps[first + 1]
    cancel = (there * back < 0) & (np.abs(there + back) <= 2 * habit.longest + 1e-6 * np.abs(there))
    if cancel.any():
        request.warn("Some time stamps are out of line with their neighbours, and were ignored.")
    wrong = np.r_[first[cancel], first[cancel] + 1]
    steps[wrong] = habit.step
    return np.setdiff1d(odd, wrong)


def _take_lasting_shift(steps: np.ndarray, row: int, step: float) -> float:
    """Remove from a jump what remains of it once a stalled logger has had time to catch up."""
    start = max(0, row - STRETCH_ROWS)
    lateness = np.cumsum(np.r_[0, steps[start : row + CATCH_UP_ROWS] - step], dtype=np.float64)
    shift = float(lateness[row - start + 1 :].min() - lateness[: row - start + 1].min())
    if shift / steps[row] < 0.5:
        return 0.0
    steps[row] -= shift
    return shift


def _fitted_step(steps: np.ndarray, odd: np.ndarray) -> float:
    """The least-squares slope between the gaps, which is a mean that trusts the ends least."""
    edges = np.r_[-1, odd, len(steps)]
    rows = np.arange(len(steps))
    part = np.searchsorted(odd, rows, "right")
    weights = (rows - edges[part]) * (edges[part + 1] - rows)
    return float(np.average(steps, weights=weights))


def _check_steady(steps: np.ndarray, odd: np.ndarray, step: float) -> None:
    """A faster part shows in the mean step, and a slower one also as a gap after every row."""
    jitter = 2 * max(steps.max(), -steps.min()) / min(STRETCH_ROWS, max(1, len(steps) // 5))
    crowded = (odd[STRETCH_ROWS:] - odd[:-STRETCH_ROWS] < 2 * STRETCH_ROWS).any()
    if crowded or np.ptp(_stretch_means(steps)) > RATE_CHANGE * step + jitter:
        raise RecordingError(
            "The time column shows a sampling rate that changes along the file. "
            "Save each part as a file of its own, or resample it to one rate."
        )


def _disordered() -> RecordingError:
    return RecordingError(
        "The time column is not in order. Sort the rows by time, with one row for each sample "
        "and one column for each lead."
    )
