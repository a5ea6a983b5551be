"""Checks of command-line values, as argparse types."""

from argparse import ArgumentTypeError
from collections.abc import Callable

MAX_DAYS = 36_500


def name_of_at_most(length: int) -> Callable[[str], str]:
    def check(text: str) -> str:
        if not (0 < len(text.strip()) <= length and text.isprintable()):
            raise ArgumentTypeError(f"give 1 to {length} printable characters")
        return text.strip()

    return check


def positive_days(text: str) -> int:
    if not (text.isdecimal() and 0 < int(text) <= MAX_DAYS):
        raise ArgumentTypeError(f"give a whole number from 1 to {MAX_DAYS}")
    return int(text)
