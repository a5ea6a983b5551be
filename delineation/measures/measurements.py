"""Named numbers, of which each is either given or withheld for a stated reason."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

DECIMALS = 4


@dataclass
class Measurements:
    values: dict[str, Any] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def give(self, name: str, value: float | np.number, otherwise: str = "") -> None:
        """Record the value, or withhold it for the reason `otherwise` if it is not finite."""
        if isinstance(value, int | np.integer):
            self.values[name] = int(value)
        elif math.isfinite(value):
            self.values[name] = round(float(value), DECIMALS)
        else:
            self.withhold([name], otherwise)

    def give_all(self, values: Mapping[str, float], otherwise: str = "") -> None:
        for name, value in values.items():
            self.give(name, value, otherwise)

    def withhold(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            self.values[name] = None
            self.reasons[name] = reason

    def extend(self, other: "Measurements") -> None:
        self.values |= other.values
        self.reasons |= other.reasons


def median(values: np.ndarray) -> float:
    """The median of what is not NaN; NaN, and no warning, if that is nothing."""
    known = values[~np.isnan(values)]
    if not len(known):
        return math.nan
    middle = len(known) // 2
    known.partition(middle)  # at one place, which is many times faster than `np.median`'s three
    below = known[middle] if len(known) % 2 else known[:middle].max()
    return float((below + known[middle]) / 2)


def ratio(part: float | np.number, whole: float | np.number) -> float:
    return float(part / whole) if whole > 0 else math.nan
