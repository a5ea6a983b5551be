"""How much a file may ask for. Readers check these before they take memory."""

import math
import os
from dataclasses import dataclass, fields
from typing import Any

from delineation.core.errors import RecordingError, SettingsError
from delineation.core.number_text import say_number

GIGABYTE = 1 << 30
DAY_S = 86_400
# Gaps cost memory but no bytes in the file, so one wrong time stamp could ask for gigabytes.
GAP_VALUES_ALWAYS_ALLOWED = 25_000_000
GAP_TO_SIGNAL_RATIO = 20


@dataclass(frozen=True)
class Limits:
    """Each field is set by the variable ECGPORTAL_ plus its name in capitals."""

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

    @classmethod
    def from_environment(cls) -> "Limits":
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
        if size > self.max_file_bytes:
            raise RecordingError(
                f"The file takes {size_text(size)}; the limit is {size_text(self.max_file_bytes)}. "
                "Split the recording into shorter parts."
            )

    def check_document(self, size: int) -> None:
        """For formats that must be parsed whole, at several times their size in memory."""
        if size > self.max_document_bytes:
            raise RecordingError(
                f"The document takes {size_text(size)}; the limit for this format is "
                f"{size_text(self.max_document_bytes)}. Export it as EDF, WFDB or CSV."
            )

    def check_rate(self, rate: float) -> None:
        if not self.allows_rate(rate):
            raise RecordingError(
                f"The sampling rate is {say_number(rate, 6)} Hz; the limits are "
                f"{say_number(self.min_rate_hz, 6)} to {say_number(self.max_rate_hz, 6)} Hz. "
                "Check that this is an ECG waveform, and give the right rate or export it at one "
                "within the limits."
            )

    def allows_rate(self, rate: float) -> bool:
        return self.min_rate_hz <= rate <= self.max_rate_hz

    def check_signal(self, samples: int, leads: int, rate: float | None) -> None:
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
        allowed = max(GAP_VALUES_ALWAYS_ALLOWED, GAP_TO_SIGNAL_RATIO * recorded * leads)
        if (total - recorded) * leads > allowed:
            raise RecordingError(
                f"The gaps are {total / max(recorded, 1):,.0f} times as long as the signal between "
                "them. Check the file's times, or save each part as a recording of its own."
            )


def size_text(size: float) -> str:
    for unit, scale in (("GB", GIGABYTE), ("MB", 1 << 20), ("kB", 1 << 10)):
        if size >= scale:
            return f"{say_number(size / scale, 4)} {unit}"
    return f"{size:.0f} bytes"
