"""The minimum and maximum of each so many samples, from which a long span is drawn."""

import math
from collections.abc import Sequence

import numpy as np

from ecgportal.storage.signals import FloatSignal, PackedSignal, open_signal, pieces_of, save_signal

FIRST_PACKED_FORMAT = 3
FACTOR = 16  # each overview has this many times fewer rows than the one before
# The samples in a row of the first overview, and the fewest rows that an overview has
PACKED_SIZES, FLOAT_SIZES = (64, 1024), (16, 4096)


def store_levels(folder: str, signal: np.ndarray) -> None:
    """The signal and its overviews. These have each lead's minimum, then each lead's maximum."""
    save_signal(f"{folder}/signal", signal)
    lows, highs, reached = signal, signal, 1
    for level, step in enumerate(_steps(len(signal), *PACKED_SIZES), 1):
        lows, highs = (
            np.hstack([_merge(pick, piece.T, step // reached) for piece in pieces_of(rows)]).T
            for pick, rows in ((np.fmin, lows), (np.fmax, highs))
        )
        save_signal(f"{folder}/overview-{level}", np.hstack([lows, highs]))
        reached = step


class StoredLevels:
    def __init__(self, folder: str, signal_format: int, sample_count: int, lead_count: int) -> None:
        self.folder, self.lead_count = folder, lead_count
        self.is_packed = signal_format >= FIRST_PACKED_FORMAT
        self.steps = [1, *_steps(sample_count, *(PACKED_SIZES if self.is_packed else FLOAT_SIZES))]

    def open(self, level: int = 0) -> PackedSignal | FloatSignal:
        """The samples, or an overview."""
        name = f"{self.folder}/overview-{level}" if level else f"{self.folder}/signal"
        return open_signal(name) if self.is_packed else FloatSignal(name)

    def extremes(
        self, first: int, last: int, count: int, leads: Sequence[int]
    ) -> tuple[int, int, np.ndarray, np.ndarray]:
        """The first sample, the samples a step, and at most `count` lows and highs a lead."""
        level = sum(step * count <= last - first for step in self.steps[1:])
        if self.is_packed and not level and self.steps[1:]:
            # Half as many steps as were allowed will do, and they spare unpacking many samples.
            level = int(self.steps[1] * count <= 2 * (last - first))
        step = self.steps[level]
        columns = [*leads, *(self.lead_count + lead for lead in leads)] if level else leads
        rows = self.open(level).span(first // step, math.ceil(last / step), columns)
        merged = math.ceil(rows.shape[1] / count)
        lows, highs = rows[: len(leads)], rows[-len(leads) :]
        lows, highs = _merge(np.fmin, lows, merged), _merge(np.fmax, highs, merged)
        return first // step * step, step * merged, lows, highs


def _steps(sample_count: int, step: int, min_rows: int) -> list[int]:
    steps = []
    while sample_count >= min_rows * step:
        steps.append(step)
        step *= FACTOR
    return steps


def _merge(pick: np.ufunc, leads: np.ndarray, factor: int) -> np.ndarray:
    """One of each `factor` values of each lead. It is NaN only if they all are."""
    starts = np.arange(0, leads.shape[1], factor)
    return np.stack([pick.reduceat(np.ascontiguousarray(lead), starts) for lead in leads])
