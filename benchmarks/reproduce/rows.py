"""What an experiment returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One figure as the paper prints it and as we measure it, each with its unit."""

    measure: str
    paper: str
    ours: str
