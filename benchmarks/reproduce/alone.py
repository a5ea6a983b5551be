"""A method as its paper ran it: without the analysis that withholds noisy stretches."""

import numpy as np

from benchmarks.references import Marks
from delineation import Recording
from delineation.methods import find_method


def marks(signal: np.ndarray, rate: float, leads: list[str], method: str) -> Marks:
    chosen = find_method(method)
    found = chosen.delineate(Recording(signal, rate, leads), None, chosen.check_settings(), None)
    return found.beats.marks()
