"""Runs a few seconds of ECG through the library, which imports its heavy parts on first use."""

from functools import cache
from importlib import import_module

import delineation
from delineation.report import build_report
from delineation.synthetic import synthetic_holter
from ecgportal.jobs.kinds import MODULES, find_kind


@cache  # a worker that `serve` forks is warm already
def warm_up() -> None:
    for kind in MODULES:
        find_kind(kind)
    import_module("pydicom")
    recording = synthetic_holter(60).recording
    build_report(recording, delineation.analyze(recording))
