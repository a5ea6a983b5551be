"""The ranges that are normal for an adult."""

from typing import Literal, TypedDict

from delineation.core.subject import Subject
from delineation.measures.intervals import QTC_FORMULAS, WIDE_QRS_MS

ADULT_YEARS = 16

Status = Literal["low", "normal", "high"]


class Range(TypedDict):
    low: float | None
    high: float


def is_child(subject: Subject) -> bool:
    return subject.age_years is not None and subject.age_years < ADULT_YEARS


def normal_ranges(subject: Subject, at_rest: bool) -> dict[str, Range]:
    """Both limits count as normal; None is no limit. A child has none of these ranges."""
    if is_child(subject):
        return {}
    qtc = (350, 450 if subject.sex == "male" else 460)
    limits: dict[str, tuple[float | None, float]] = {
        "heart_rate_bpm": (60 if at_rest else 50, 100),
        "p_ms": (None, 130),
        "pr_ms": (120, 200),
        "qrs_ms": (None, WIDE_QRS_MS),
        **dict.fromkeys(("qtc_ms", *QTC_FORMULAS), qtc),
        "st_j_mv": (-0.1, 0.1),
        "st_j60_mv": (-0.1, 0.1),
        "p_axis_deg": (0, 75),
        "qrs_axis_deg": (-30, 90),
    }
    return {key: {"low": low, "high": high} for key, (low, high) in limits.items()}


def compare_with_range(value: float, limits: Range) -> Status:
    if value > limits["high"]:
        return "high"
    return "low" if limits["low"] is not None and value < limits["low"] else "normal"
