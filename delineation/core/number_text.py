"""Numbers as a message prints them."""

import math
from decimal import Decimal


def say_number(value: float, digits: int = 3) -> str:
    """Round to `digits` significant digits, with thousands separators and never an exponent.

    1740.2 gives "1,740" and 0.0000174 gives "0.0000174". Zeros after the last decimal are dropped.
    """
    if not math.isfinite(value):
        return str(float(value))
    return f"{Decimal(f'{float(value):z.{digits}g}'):,f}"
