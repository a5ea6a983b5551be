"""Stretches of a recording that have something to report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Episode:
    """A span in samples, `end` excluded. `kind` is "af", "unreadable", "pause" and so on."""

    kind: str
    start: int
    end: int
