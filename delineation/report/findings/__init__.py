"""What the recording shows, in plain words, the most important first.

A finding says what was measured and leaves the diagnosis to the reader.
"""

from dataclasses import asdict, replace
from typing import cast, get_args

from delineation.recording import Subject
from delineation.report.episodes import ByKind
from delineation.report.findings import quality, rhythm, waves
from delineation.report.findings.finding import Case
from delineation.report.sections import FindingRow, Report, Severity
from delineation.result import Result

# Within one severity, findings keep this order.
RULES = (
    quality.warnings,
    rhythm.fibrillation,
    rhythm.ventricular_runs,
    rhythm.pauses,
    waves.st_at_rest,
    waves.st_episodes,
    rhythm.basic_rhythm,
    waves.qt_interval,
    waves.conduction,
    rhythm.supraventricular_runs,
    rhythm.rate_episodes,
    rhythm.ectopic_beats,
    waves.axis,
    quality.limits,
)


def build_findings(
    report: Report, result: Result, by_kind: ByKind, subject: Subject
) -> list[FindingRow]:
    case = Case(report, result, by_kind, subject)
    rules = RULES if len(result.beats) else (quality.warnings,)
    findings = [finding for rule in rules for finding in rule(case)]
    findings.sort(key=lambda finding: get_args(Severity).index(finding.severity))
    rounded = (replace(finding, time_s=round(finding.time_s, 3)) for finding in findings)
    return [cast(FindingRow, asdict(finding)) for finding in rounded]
