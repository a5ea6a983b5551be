"""Text from a file may hold NULs and lone surrogates, which JSON and PostgreSQL refuse."""

from typing import Any

import numpy as np


def storable(value: Any) -> Any:
    """The same value, however nested, with nothing in it that a JSON column cannot hold."""
    if isinstance(value, dict):
        return {key: storable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(storable, value))
    if isinstance(value, str):
        return value.replace("\0", "").encode(errors="replace").decode()
    return value.item() if isinstance(value, np.generic) else value
