"""Answers kept by their input. An edit leaves most stretches of a recording as they were."""

from collections.abc import Callable
from functools import wraps
from hashlib import sha256
from time import monotonic

import numpy as np

from delineation.core.arrays import read_only

MAX_ANSWERS = 32_768  # the stretches of two weeks, at about 4 MB a day
_answers: dict[bytes, tuple[np.ndarray, float]] = {}  # each with the time of its last use


def remembered(compute: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    """As `functools.cache`, for a small answer that depends on nothing but the arrays given."""
    name = f"{compute.__module__}.{compute.__qualname__}".encode()

    @wraps(compute)
    def recall(*arrays: np.ndarray) -> np.ndarray:
        digest = sha256(name)
        for array in arrays:
            digest.update(f"{array.dtype.char}{array.shape}".encode())
            digest.update(array.tobytes())
        answer, _ = _answers.get(key := digest.digest(), (None, 0))
        if answer is None:
            if len(_answers) >= MAX_ANSWERS:
                forget()
            answer = read_only(compute(*arrays))
        _answers[key] = answer, monotonic()
        return answer

    return recall


def forget(unused_s: float = 0) -> None:
    """Drop the answers that nobody has asked for in the last `unused_s`; by default all."""
    used_since = monotonic() - unused_s
    for key, (_, used_at) in _answers.copy().items():
        if used_at <= used_since:
            _answers.pop(key, None)
