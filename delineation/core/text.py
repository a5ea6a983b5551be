"""Numbers as sentences and tables say them."""

import math
from decimal import Decimal

DASH = "–"


def say_duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        parts = [(minutes, "min"), (rest, "s")]
    else:
        parts = list(zip(divmod(round(seconds / 60), 60), ("h", "min"), strict=True))
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def say_count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say_percent(percent: float) -> str:
    if 0 < percent < 0.1:
        return "under 0.1%"
    return f"{percent:.1f}%" if percent < 9.95 or 99 < percent < 99.95 else f"{percent:.0f}%"


def say_signed(value: float, decimals: int = 0) -> str:
    return "+" * (round(value, decimals) > 0) + say_amount(value, "", decimals)


def say_some(count: int, total: int) -> str:
    """The start of a sentence about some of several, such as "One is" or "All are"."""
    return {0: "None is", 1: "One is", total: "All are"}.get(count, f"{count:,} are")


def say_amount(value: float | None, unit: str = "", decimals: int | None = None) -> str:
    """A table's cell: a dash for None. Without `decimals`, the value is shown as it is rounded."""
    if value is None:
        return DASH
    digits = say_number(value, 10) if decimals is None else f"{value:z,.{decimals}f}"
    return digits.replace("-", "−") + (unit if unit in ("", "°", "%") else f" {unit}")


def say_number(value: float, digits: int = 3) -> str:
    """Round to `digits` significant digits, with thousands separators and never an exponent.

    1740.2 gives "1,740" and 0.0000174 gives "0.0000174". Zeros after the last decimal are dropped.
    """
    if not math.isfinite(value):
        return str(float(value))
    return f"{Decimal(f'{float(value):z.{digits}g}'):,f}"
