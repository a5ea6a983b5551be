"""The three answers of a rule: found, absent, or not assessed with the reason."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Severity = Literal["urgent", "abnormal", "warning", "note", "normal"]
Origin = Literal["automatic", "confirmed", "reworded", "added"]
# The gravest first. Doubt about the signal never hides what was found in it.
SEVERITIES: dict[Severity, str] = {
    "urgent": "Urgent",
    "abnormal": "Abnormal",
    "warning": "Warning",
    "note": "Note",
    "normal": "Normal",
}


class Mark(NamedTuple):
    """A part of the median beat in one lead, in ms from R."""

    lead: str
    wave: str
    start_ms: float
    end_ms: float


@dataclass(frozen=True)
class Evidence:
    text: str  # a criterion with its numbers
    marks: tuple[Mark, ...] = ()


@dataclass(frozen=True)
class Finding:
    severity: Severity
    title: str
    text: str
    time_s: float  # the middle of the strip that shows it
    lead: str | None = None
    evidence: tuple[Evidence, ...] = ()
    details: Mapping[str, str | list[str]] = field(default_factory=dict)  # such as degree or walls
    origin: Origin = "automatic"
    of_episodes: bool = True  # if its code has episodes, whether it rests on them

    @property
    def possible(self) -> bool:
        return says_possible(self.title)


@dataclass(frozen=True)
class NotAssessed:
    reason: str  # a sentence


@dataclass(frozen=True)
class Absent:
    """Looked for, and not there. It has to be said: a rule that returns None is an error."""


ABSENT = Absent()
Answer = Finding | Absent | NotAssessed


def is_graver(one: str, other: str) -> bool:
    """Of two severities."""
    order: list[str] = list(SEVERITIES)
    return order.index(one) < order.index(other)


def says_possible(title: str) -> bool:
    return "possible" in title.lower()
