"""The three answers of a rule: found, absent, or not assessed with the reason."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["urgent", "abnormal", "warning", "note", "normal"]
# The gravest first. Doubt about the signal never hides what was found in it.
SEVERITIES: dict[Severity, str] = {
    "urgent": "Urgent",
    "abnormal": "Abnormal",
    "warning": "Warning",
    "note": "Note",
    "normal": "Normal",
}


@dataclass(frozen=True)
class Finding:
    severity: Severity
    title: str
    text: str
    time_s: float  # the middle of the strip that shows it
    lead: str | None = None


@dataclass(frozen=True)
class NotAssessed:
    reason: str  # a sentence


@dataclass(frozen=True)
class Absent:
    """Looked for, and not there. It has to be said: a rule that returns None is an error."""


ABSENT = Absent()
Answer = Finding | Absent | NotAssessed
