"""An ECG in memory: what every reader returns and every method takes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from delineation.core.errors import RecordingError, SettingsError

SCAN_SAMPLES = 1 << 18  # whole-signal checks go in pieces, so that they take no memory of note


@dataclass(frozen=True)
class Subject:
    """What the file says about the person."""

    id: str | None = None
    age_years: float | None = None
    sex: str | None = None  # "female" or "male"


@dataclass(frozen=True)
class Event:
    """A diary entry, button press or annotation stored with the signal."""

    time_s: float
    text: str


@dataclass(frozen=True, eq=False)
class Recording:
    """A signal in mV, held as float32 of shape (samples, leads), with NaN for gaps.

    `calibrated=False` says that the unit is unknown: timing is then measured, amplitudes are not.
    `start` has no time zone where the file gives only the local clock. `device_measurements` holds
    the machine's own figures under the keys of `Result.summary`, such as `qt_ms`.
    """

    signal: np.ndarray
    sampling_rate: float
    leads: Sequence[str] = ()
    calibrated: bool = True
    _: KW_ONLY
    start: datetime | None = None
    subject: Subject = Subject()
    device_measurements: Mapping[str, float] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()
    format: str = ""

    def __post_init__(self) -> None:
        signal = _as_columns(self.signal)
        object.__setattr__(self, "signal", signal)
        object.__setattr__(self, "sampling_rate", _as_rate(self.sampling_rate))
        object.__setattr__(self, "leads", _as_names(self.leads, signal.shape[1]))

    @property
    def duration_s(self) -> float:
        return len(self.signal) / self.sampling_rate

    @cached_property
    def gaps(self) -> np.ndarray:
        """The spans in which every lead is NaN, as rows of (start, end) in samples."""
        edges = []
        inside = False
        for start in range(0, len(self.signal), SCAN_SAMPLES):
            piece = self.signal[start : start + SCAN_SAMPLES]
            missing = np.isnan(piece[:, 0])
            missing[missing] = np.isnan(piece[missing]).all(axis=1)
            edges.append(start + np.flatnonzero(np.diff(missing, prepend=inside)))
            inside = bool(missing[-1])
        if inside:
            edges.append(np.array([len(self.signal)]))
        return np.concatenate(edges).reshape(-1, 2)

    def lead_index(self, lead: str | int) -> int:
        """Find a lead by its position, or by its name in any letter case."""
        names = [name.casefold() for name in self.leads]
        if isinstance(lead, str):
            if lead.casefold() in names:
                return names.index(lead.casefold())
        elif 0 <= lead < len(names):
            return int(lead)
        raise SettingsError(f"There is no lead {lead!r}. Choose from: {', '.join(self.leads)}.")


def _as_columns(values: np.ndarray) -> np.ndarray:
    try:
        with np.errstate(over="ignore"):
            signal = np.asarray(values, np.float32)
    except (TypeError, ValueError) as error:
        raise RecordingError("The signal must be an array of numbers.") from error
    if signal.ndim == 1:
        signal = signal[:, None]
    if signal.ndim != 2 or not signal.size:
        raise RecordingError(
            f"The signal has shape {signal.shape}. Give at least one sample, "
            "as (samples,) or (samples, leads)."
        )
    starts = range(0, len(signal), SCAN_SAMPLES)
    if any(np.isinf(signal[start : start + SCAN_SAMPLES]).any() for start in starts):
        return np.where(np.isinf(signal), np.float32(np.nan), signal)
    return signal


def _as_rate(value: float) -> float:
    try:
        rate = float(value)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 < rate < math.inf:
        raise RecordingError(f"The sampling rate is {value!r}. Give a positive number of Hz.")
    return rate


def _as_names(leads: Sequence[str] | None, count: int) -> list[str]:
    """One name a lead, numbered where two are alike: results are keyed by lead name."""
    given = [leads] if isinstance(leads, str) else list(() if leads is None else leads)
    if given and len(given) != count:
        raise RecordingError(
            f"The signal has {count} leads but {len(given)} names. "
            "Give it as (samples, leads), with one name a lead."
        )
    names: list[str] = []
    for base in (str(name or "ECG") for name in given or [""] * count):
        name, number = base, 1
        while name in names:
            number += 1
            name = f"{base} {number}"
        names.append(name)
    return names
