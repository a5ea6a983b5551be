"""Numbers as JSON holds them, and as sentences say them."""

import math

import numpy as np


def number(value: float | np.number | None, decimals: int = 0) -> float | None:
    """Rounded, and None for NaN. Without decimals it is a whole number."""
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), decimals) + 0.0 if decimals else round(float(value))


def numbers(values: np.ndarray, decimals: int = 0) -> list[float | None]:
    known = np.isfinite(values)
    rounded = np.where(known, values, 0).astype(float).round(decimals) + 0.0
    listed = (rounded if decimals else rounded.astype(np.int64)).astype(object)
    listed[~known] = None
    return listed.tolist()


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
    return f"{value:+.{decimals}f}".replace("-", "−")
