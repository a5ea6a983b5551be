"""The normal-to-normal intervals that heart-rate variability is computed from."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from delineation.core import spans
from delineation.core.arrays import follows


@dataclass(frozen=True, eq=False)
class NormalIntervals:
    """NN intervals in time order, within a span of the recording."""

    nn_ms: np.ndarray
    time_s: np.ndarray  # of the beat that ends each interval
    adjoins: np.ndarray  # whether it starts at the beat that ends the one before
    start_s: float
    end_s: float
    holes_s: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))  # not part of the span

    def __len__(self) -> int:
        return len(self.nn_ms)

    @property
    def covered_s(self) -> float:
        return float(self.nn_ms.sum()) / 1000

    @property
    def duration_s(self) -> float:
        holes_s = sum(end - start for start, end in self.holes_s.tolist())
        return round(self.end_s - self.start_s - holes_s, 3)

    def between(self, start_s: float, end_s: float) -> Self:
        chosen = slice(*self.time_s.searchsorted((start_s, end_s)).tolist())
        return type(self)(
            self.nn_ms[chosen], self.time_s[chosen], self.adjoins[chosen], start_s, end_s
        )

    def within(self, spans_s: np.ndarray) -> Self:
        """Those in one or more sorted rows of (start, end), such as the nights of a week."""
        kept = spans.inside(self.time_s, spans_s)
        columns = self.nn_ms[kept], self.time_s[kept], (self.adjoins & follows(kept))[kept]
        edges = spans_s.ravel()
        return type(self)(*columns, float(edges[0]), float(edges[-1]), edges[1:-1].reshape(-1, 2))

    def beats_of(self, time_s: np.ndarray) -> np.ndarray:
        """The numbers of the beats, of any label, whose sorted times lie in the span."""
        beats = np.arange(*time_s.searchsorted((self.start_s, self.end_s)).tolist())
        return beats[~spans.inside(time_s[beats], self.holes_s)] if len(self.holes_s) else beats

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each interval and the next, where the two share a beat."""
        return self.nn_ms[:-1][self.adjoins[1:]], self.nn_ms[1:][self.adjoins[1:]]
