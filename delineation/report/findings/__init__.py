"""What the recording shows, in plain words, the most important first.

A finding says what was measured and leaves the diagnosis to the reader.
"""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import cast, get_args

from delineation.core.recording import Subject
from delineation.pipeline.result import Result
from delineation.report.episodes import ByKind
from delineation.report.findings import quality, rhythm, underlying, waves
from delineation.report.findings.finding import Case, Finding
from delineation.report.sections import FindingRow, Report, Severity

Rule = Callable[[Case], Iterator[Finding]]

SCOPE = (
    "Not looked for: pacing, flutter, ventricular fibrillation, the type of a block, "
    "pre-excitation, hypertrophy, Q waves and T-wave changes. A reader must confirm every finding."
)
# Within one severity, findings keep this order.
RULES = (
    quality.warnings,
    rhythm.fibrillation,
    rhythm.ventricular_runs,
    quality.lost_after_run,
    rhythm.pauses,
    rhythm.dropped_beats,
    waves.st_at_rest,
    waves.st_episodes,
    underlying.describe,
    waves.qt_interval,
    waves.conduction,
    rhythm.supraventricular_runs,
    rhythm.rate_episodes,
    rhythm.ectopic_beats,
    waves.p_axis,
    waves.qrs_axis,
    quality.limits,
)
# Where most marks are doubtful, the few that are left may be noise as well.
MOSTLY_DOUBTFUL_PERCENT = 75.0
FROM_WAVE_MARKS = (waves.st_episodes, waves.qt_interval, waves.p_axis)


def build_findings(
    report: Report, result: Result, by_kind: ByKind, subject: Subject
) -> list[FindingRow]:
    case = Case(report, result, by_kind, subject)
    rules: tuple[Rule, ...] = RULES if len(result.beats) else (quality.warnings,)
    if case.doubtful_percent() >= MOSTLY_DOUBTFUL_PERCENT:
        rules = tuple(rule for rule in rules if rule not in FROM_WAVE_MARKS)
    findings = [finding for rule in rules for finding in rule(case)]
    if any(finding.severity in ("warning", "urgent", "abnormal") for finding in findings):
        # Beside an abnormality, nothing is shown as reassuring.
        findings = [replace(f, severity="note") if f.severity == "normal" else f for f in findings]
    findings.sort(key=_rank)
    rounded = (replace(finding, time_s=round(finding.time_s, 3)) for finding in findings)
    return [cast(FindingRow, asdict(finding)) for finding in rounded]


def _rank(finding: Finding) -> tuple[int, bool]:
    """By severity, except that the underlying rhythm leads the notes even when it is normal."""
    severity = "note" if finding.severity == "normal" else finding.severity
    return get_args(Severity).index(severity), severity == "note" and finding.code != "rhythm"
