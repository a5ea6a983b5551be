"""Reports that an earlier release stored. What they said stays: it may have been signed."""

from collections.abc import Iterable

from delineation.interpretation.assessment import NOT_LOOKED_FOR
from delineation.interpretation.classification import Classification
from delineation.interpretation.codes import FINDING_CODES, Role
from delineation.report.document import add_wording
from delineation.report.sections import Report

NOT_RECORDED = (
    "An earlier version made this report, and did not record whether it could judge these. "
    "Upload the recording again to find out."
)
ALWAYS_JUDGED = {"af", "v_run", "s_run", "pause", "dropped_beat", "pvc", "apc"}


def upgrade_report(report: Report) -> Report:
    """Add the keys that format 1 lacks. Its silence is not taken for absence."""
    if report["format"] > 1:
        return report
    judged = ALWAYS_JUDGED | {finding["code"] for finding in report["findings"]}
    report["classification"] = classify_format_1(row["severity"] for row in report["findings"])
    report["not_assessed"] = [
        {"code": code, "reason": NOT_RECORDED if row.rule else NOT_LOOKED_FOR}
        for code, row in FINDING_CODES.items()
        if code not in judged and row.role in (Role.HEART, Role.ESSENTIAL)
    ]
    return add_wording(report)


def classify_format_1(severities: Iterable[str]) -> Classification:
    """Never normal, since it is not known what was assessed."""
    given = set(severities)
    return "urgent" if "urgent" in given else "abnormal" if "abnormal" in given else "unassessed"
