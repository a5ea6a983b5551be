"""Answers kept by their input. An edit leaves most stretches of a recording as they were."""

from collections.abc import Callable
from functools import wraps
from hashlib import sha256

import numpy as np

from delineation.core.arrays import read_only

MAX_ANSWERS = 8192  # the stretches of some days; about 20 MB
_answers: dict[bytes, np.ndarray] = {}


def remembered(compute: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    """As `functools.cache`, for a small answer that depends on nothing but the arrays given."""
    name = f"{compute.__module__}.{compute.__qualname__}".encode()

    @wraps(compute)
    def recall(*arrays: np.ndarray) -> np.ndarray:
        digest = sha256(name)
        for array in arrays:
            digest.update(f"{array.dtype.char}{array.shape}".encode())
            digest.update(array.tobytes())
        if (answer := _answers.get(key := digest.digest())) is None:
            if len(_answers) >= MAX_ANSWERS:
                forget()
            answer = _answers[key] = read_only(compute(*arrays))
        return answer

    return recall


def forget() -> None:
    _answers.clear()
