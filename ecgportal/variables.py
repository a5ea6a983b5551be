"""Reading settings from the environment. A wrong value stops the start, and is named."""

import math
import os
import re
import sys
from importlib.util import find_spec
from typing import TypeVar

from delineation.core.text import say_number

Number = TypeVar("Number", int, float)


def number(name: str, default: Number, least: float = 1, most: float = math.inf) -> Number:
    try:
        value = type(default)(os.environ.get(name) or default)
    except ValueError:
        value = None
    if value is None or not least <= value <= most or value == math.inf:
        kind = "whole number" if isinstance(default, int) else "number"
        top = "or more" if most == math.inf else f"to {say_number(most, 7)}"
        sys.exit(f"{name} must be a {kind}, {say_number(least, 7)} {top}.")
    return value


def matching(name: str, pattern: str, example: str, default: str = "") -> str:
    """The message leaves the value out: it may hold a password."""
    value = os.environ.get(name) or default
    if value and not re.fullmatch(pattern, value):
        sys.exit(f"{name} must have the form {example}")
    return value


def domains(name: str) -> list[str]:
    listed = matching(name, r"[\w., -]+", "example.org,example.net")
    return listed.lower().replace(",", " ").split()


def needing_extra(name: str, module: str, extra: str) -> str:
    value = os.environ.get(name, "")
    if value and not find_spec(module):
        sys.exit(f"{name} needs more packages: pip install 'ecgportal[{extra}]'")
    return value
