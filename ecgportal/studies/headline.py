"""The worst finding of a result, for a line in a list."""

from collections.abc import Mapping, Sequence
from gzip import BadGzipFile
from typing import Any

from delineation.interpretation.answers import SEVERITIES
from delineation.interpretation.codes import is_of_heart
from ecgportal.storage.text import storable
from ecgportal.studies.models import Analysis
from ecgportal.studies.results import StoredResult


def headline_of(analysis: Analysis) -> str:
    """The first finding is the worst but for two cases, in which the report has to be read.

    The rhythm leads the notes, and in format 1 a warning about the signal led everything.
    """
    hides_graver = analysis.severity == "warning" and analysis.result_format == 1
    if not hides_graver and analysis.severity != "note":
        return analysis.headline
    try:
        report = StoredResult(analysis).report()
    except (FileNotFoundError, BadGzipFile, EOFError, ValueError):
        return analysis.headline  # one damaged file must not keep an upgrade from ending
    return storable(worst_finding(report["findings"]))


def worst_finding(findings: Sequence[Mapping[str, Any]]) -> str:
    """At equal severity the heart comes before the signal. The rhythm alone explains no note."""
    ranked = sorted(findings, key=_rank)
    is_rhythm_note = ranked and (ranked[0]["code"], ranked[0]["severity"]) == ("rhythm", "note")
    return "; ".join(finding["title"] for finding in ranked[: 2 if is_rhythm_note else 1])


def _rank(finding: Mapping[str, Any]) -> tuple[int, bool]:
    return list(SEVERITIES).index(finding["severity"]), not is_of_heart(finding["code"])
