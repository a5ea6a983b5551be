"""How much a file may ask for. Readers check these before they take memory."""

import math
import os
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from delineation.core.errors import RecordingError, SettingsError
from delineation.core.text import say_number

GIGABYTE = 1 << 30
DAY_S = 86_400
# Gaps cost memory but no bytes in the file, so one wrong time stamp could ask for gigabytes.
GAP_VALUES_ALWAYS_ALLOWED = 25_000_000
GAP_TO_SIGNAL_RATIO = 20


@dataclass(frozen=True)
class Limits:
    """How much a file may ask for. Readers check these before they take memory.

    Attributes
    ----------
    max_file_bytes : int
        The size of one file, in bytes.
    max_days : float
        A recording's length in days, gaps included.
    max_leads : int
        The number of ECG leads; other channels do not count.
    min_rate_hz : float
        The lowest sampling rate, in Hz.
    max_rate_hz : float
        The highest sampling rate, in Hz.
    max_signal_bytes : int
        The decoded signal in bytes, at 4 a value.
    max_archive_bytes : int
        What one upload's archives expand to, in bytes.
    max_archive_ratio : int
        That size over the upload's, once it passes 64 MB.
    max_archive_files : int
        The number of files in one upload's archives.
    max_document_bytes : int
        The size in bytes of a file that is parsed whole, such as XML or JSON.

    Raises
    ------
    SettingsError
        If a limit is negative, NaN or no number.
    """

    max_file_bytes: int = 2 * GIGABYTE
    max_days: float = 14.0
    max_leads: int = 32
    min_rate_hz: float = 50.0
    max_rate_hz: float = 10_000.0
    max_signal_bytes: int = 8 * GIGABYTE
    max_archive_bytes: int = 4 * GIGABYTE
    max_archive_ratio: int = 200
    max_archive_files: int = 5000
    max_document_bytes: int = 256 << 20

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not (isinstance(value, Real) and float(value) >= 0):
                raise SettingsError(
                    f"{field.name} is {value!r}. Give a number, 0 or more; math.inf lifts a limit."
                )

    @classmethod
    def from_environment(cls) -> "Limits":
        """Take each limit from the variable ECGPORTAL_ plus its name in capitals.

        Returns
        -------
        Limits
            With the default wherever a variable is unset or empty.

        Raises
        ------
        SettingsError
            If a variable is not a positive number.
        """
        values: dict[str, Any] = {}
        for field in fields(cls):
            name = f"ECGPORTAL_{field.name.upper()}"
            if text := os.environ.get(name, "").strip():
                try:
                    number = float(text)
                except ValueError:
                    number = math.nan
                if not 0 < number < math.inf:
                    raise SettingsError(f"{name} is {text!r}. Set it to a positive number.")
                values[field.name] = int(number) if field.type is int else number
        return cls(**values)

    def check_file(self, size: int) -> None:
        """Refuse a file that is too large.

        Parameters
        ----------
        size : int
            In bytes.

        Raises
        ------
        RecordingError
            If it is over `max_file_bytes`.
        """
        if size > self.max_file_bytes:
            raise RecordingError(
                f"The file takes {size_text(size)}; the limit is {size_text(self.max_file_bytes)}. "
                "Split the recording into shorter parts."
            )

    def check_document(self, size: int) -> None:
        """Refuse a file that is too large to parse whole, at several times its size in memory.

        Parameters
        ----------
        size : int
            In bytes.

        Raises
        ------
        RecordingError
            If it is over `max_document_bytes`.
        """
        if size > self.max_document_bytes:
            raise RecordingError(
                f"The document takes {size_text(size)}; the limit for this format is "
                f"{size_text(self.max_document_bytes)}. Export it as EDF, WFDB or CSV."
            )

    def check_rate(self, rate: float) -> None:
        """Refuse a sampling rate outside the limits.

        Parameters
        ----------
        rate : float
            In Hz.

        Raises
        ------
        RecordingError
            If it is under `min_rate_hz`, over `max_rate_hz` or NaN.
        """
        if not self.allows_rate(rate):
            raise RecordingError(
                f"The sampling rate is {say_number(rate, 6)} Hz; the limits are "
                f"{say_number(self.min_rate_hz, 6)} to {say_number(self.max_rate_hz, 6)} Hz. "
                "Check that this is an ECG waveform, and give the right rate or export it at one "
                "within the limits."
            )

    def allows_rate(self, rate: float) -> bool:
        """Say whether a sampling rate is within the limits.

        Parameters
        ----------
        rate : float
            In Hz.

        Returns
        -------
        bool
            True from `min_rate_hz` to `max_rate_hz`, both included. False for NaN.
        """
        return self.min_rate_hz <= rate <= self.max_rate_hz

    def check_signal(self, samples: int, leads: int, rate: float | None) -> None:
        """Refuse a signal that is too wide, too long or too large, before it is decoded.

        Parameters
        ----------
        samples : int
            The number of samples in each lead.
        leads : int
            The number of leads.
        rate : float or None
            In Hz. With None, neither the rate nor the duration is checked.

        Raises
        ------
        RecordingError
            If the leads, the rate, the duration or the memory is beyond its limit.
        """
        if leads > self.max_leads:
            raise RecordingError(
                f"The recording has {leads} leads; the limit is {self.max_leads}. "
                "Export fewer leads."
            )
        if rate is not None:
            self.check_rate(rate)
            if samples > self.max_days * DAY_S * rate:
                raise RecordingError(
                    f"The recording claims to last {say_number(samples / rate / DAY_S, 4)} days; "
                    f"the limit is {say_number(self.max_days, 6)} days. "
                    "Check its rate, or split it into shorter parts."
                )
        if (size := 4 * samples * leads) > self.max_signal_bytes:
            raise RecordingError(
                f"The signal would take {size_text(size)} of memory; the limit is "
                f"{size_text(self.max_signal_bytes)}. Split the recording into shorter parts."
            )

    def check_gaps(self, recorded: int, total: int, leads: int) -> None:
        """Refuse gaps that would take far more memory than the signal between them.

        Parameters
        ----------
        recorded : int
            The number of samples in each lead, without the gaps.
        total : int
            The same with the gaps.
        leads : int
            The number of leads.

        Raises
        ------
        RecordingError
            If the gaps hold over 25 million values, and over 20 times as many as the signal.
        """
        allowed = max(GAP_VALUES_ALWAYS_ALLOWED, GAP_TO_SIGNAL_RATIO * recorded * leads)
        if (total - recorded) * leads > allowed:
            raise RecordingError(
                f"The gaps are {total / max(recorded, 1):,.0f} times as long as the signal between "
                "them. Check the file's times, or save each part as a recording of its own."
            )


def require_limits(limits: object) -> Limits:
    """The limits that a caller gave, or else the environment's."""
    if not limits:
        return Limits.from_environment()
    if not isinstance(limits, Limits):
        raise TypeError(f"limits is {type(limits).__name__}. Give Limits(...), or leave it out.")
    return limits


def size_text(size: float) -> str:
    for unit, scale in (("GB", GIGABYTE), ("MB", 1 << 20), ("kB", 1 << 10)):
        if size >= scale:
            return f"{say_number(size / scale, 4)} {unit}"
    return f"{size:.0f} bytes"
