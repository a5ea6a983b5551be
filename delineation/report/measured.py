"""The parts of a report that are slow to build, and that no word on a finding can change."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from delineation.core.recording import Recording
from delineation.pipeline.result import Result, annotated
from delineation.report.hrv import build_hrv
from delineation.report.st import build_st
from delineation.report.trends import build_trends
from delineation.report.waveforms import build_groups


@dataclass(frozen=True, eq=False)
class MeasuredSections:
    result: Result
    sections: dict[str, Any]

    @classmethod
    def of(cls, recording: Recording, result: Result, earlier: Self | None = None) -> Self:
        """Those of an `earlier` result of the recording serve again if it has the same numbers."""
        if earlier and _have_same_numbers(earlier.result, result):
            ruled = annotated(earlier.result, overrides=result.overrides, notes=result.notes)
            return cls(ruled, earlier.sections)
        sections = {
            "trends": build_trends(result),
            "st": build_st(recording, result),
            "hrv": build_hrv(result),
            "groups": build_groups(recording, result),
        }
        return cls(result, sections)


def _have_same_numbers(one: Result, other: Result) -> bool:
    """Whether they differ in nothing but their notes, findings and classification."""
    if not np.array_equal(one.labels, other.labels):  # the usual case, told quickly
        return False
    these, those = one.table(), other.table()
    if list(these) != list(those) or any(these[x].tobytes() != those[x].tobytes() for x in these):
        return False
    theirs = other.overrides
    ruled = replace(one.overrides, findings=theirs.findings, classification=theirs.classification)
    return annotated(one, overrides=ruled, notes=other.notes).state() == other.state()
