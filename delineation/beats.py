"""Wave marks: what every method returns and every measure takes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Beats:
    """Positions in samples, as float64, one entry a beat in time order, NaN where absent.

    `r_peak` is never NaN. The fields stand in physiological order.
    """

    p_on: np.ndarray
    p_peak: np.ndarray
    p_off: np.ndarray
    qrs_on: np.ndarray
    q_peak: np.ndarray
    r_peak: np.ndarray
    s_peak: np.ndarray
    qrs_off: np.ndarray
    t_on: np.ndarray
    t_peak: np.ndarray
    t_off: np.ndarray

    @classmethod
    def from_marks(cls, r_peak: np.ndarray | Sequence[float] = (), **marks: np.ndarray) -> Self:
        """Build from the marks that were found; the others are NaN."""
        absent = {name: np.full(len(r_peak), np.nan) for name in MARKS if name not in marks}
        found = {name: np.asarray(at, float) for name, at in {**marks, "r_peak": r_peak}.items()}
        return cls(**(absent | found))

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        if not parts:
            return cls.from_marks()
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in MARKS))

    def __len__(self) -> int:
        return len(self.r_peak)

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        return type(self)(*(at[chosen] for at in self.marks().values()))

    def marks(self) -> dict[str, np.ndarray]:
        return {name: getattr(self, name) for name in MARKS}

    def mapped(self, scale: float = 1.0, offset: float = 0.0) -> Self:
        """The same marks on another sample grid."""
        return type(self)(*(at * scale + offset for at in self.marks().values()))


MARKS = tuple(mark.name for mark in fields(Beats))
