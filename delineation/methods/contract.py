"""What a delineation method declares, takes and returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from delineation.core.beats import Delineation
from delineation.core.errors import SettingsError
from delineation.core.recording import Recording
from delineation.core.text import say_number

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """A number within `limits`, one of `choices`, or a switch, by the type of `default`."""

    default: bool | int | float | str
    description: str
    limits: tuple[float, float] | None = None
    choices: tuple[int | str, ...] = ()

    def check(self, name: str, value: object) -> bool | int | float | str:
        if isinstance(self.default, bool):
            if isinstance(value, bool):
                return value
            raise SettingsError(f"{name} must be true or false.")
        if self.choices:
            if not isinstance(value, bool) and value in self.choices:
                return self.choices[self.choices.index(value)]
            raise SettingsError(f"{name} must be one of: {', '.join(map(str, self.choices))}.")
        low, high = self.limits or (-np.inf, np.inf)
        whole = isinstance(self.default, int)
        if isinstance(value, int | float) and not isinstance(value, bool) and low <= value <= high:
            if not whole:
                return float(value)
            if value == int(value):
                return int(value)
        kind = "whole number" if whole else "number"
        raise SettingsError(
            f"{name} must be a {kind} from {say_number(low, 7)} to {say_number(high, 7)}."
        )


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    x: np.ndarray
    y: np.ndarray  # NaN lifts the pen, so that one curve can overlay many beats
    style: str = "line"  # "line", "faint", "dashed" or "points"


@dataclass(frozen=True, eq=False)
class Panel:
    """A picture and a table that show a method's own view of one beat."""

    title: str
    caption: str
    curves: tuple[Curve, ...] = ()
    x_label: str = "Time from R (ms)"
    y_label: str = "mV"
    columns: tuple[str, ...] = ()
    rows: tuple[tuple[str | float | None, ...], ...] = ()


@dataclass(frozen=True)
class Method:
    """One row of the table of methods.

    `delineate(recording, lead, settings, r_peaks)` chooses its own lead when given None. It gets
    R peaks only if it `takes_r_peaks`. `explain(excerpt, found, beat, settings)` is handed some
    seconds of signal with the stored marks and details on that excerpt's own sample grid.
    """

    name: str
    title: str
    description: str
    delineate: Callable[[Recording, int | None, Settings, np.ndarray | None], Delineation]
    explain: Callable[[Recording, Delineation, int, Settings], list[Panel]] | None = None
    settings: Mapping[str, Setting] = field(default_factory=dict)
    takes_r_peaks: bool = False

    def check_settings(self, given: Settings | None = None) -> dict[str, Any]:
        """Return every setting, with defaults for those not given."""
        given = {} if given is None else given
        if not isinstance(given, Mapping):
            raise SettingsError('Give the settings by name, such as {"degree": 3}.')
        for name in given:
            if name not in self.settings:
                known = ", ".join(self.settings) or "none"
                raise SettingsError(f"{self.name} has no setting {name!r}. Its settings: {known}.")
        return {
            name: setting.check(name, given.get(name, setting.default))
            for name, setting in self.settings.items()
        }
