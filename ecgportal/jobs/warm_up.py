"""Runs a few seconds of ECG through the library, which imports its heavy parts on first use."""

from importlib import import_module

import delineation
from delineation.report import build_report
from delineation.synthetic import synthetic_holter

LATE_LIBRARIES = ("pandas", "pydicom", "scipy.signal")


def warm_up() -> None:
    for library in LATE_LIBRARIES:
        import_module(library)
    recording = synthetic_holter(60).recording
    build_report(recording, delineation.analyze(recording))
