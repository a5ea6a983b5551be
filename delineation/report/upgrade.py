"""Reports that an earlier release stored. What they said stays: it may have been signed."""

from delineation.interpretation.answers import says_possible
from delineation.interpretation.codes import FINDING_CODES
from delineation.interpretation.conditions import MAX_UNREADABLE_PERCENT, MIN_BEATS
from delineation.measures.hrv.grade import grade_shares
from delineation.report.apc_decision import UNRECORDED
from delineation.report.document import add_wording
from delineation.report.sections import Report
from delineation.report.sections.hrv import Hrv
from delineation.report.sentences import NOT_LOOKED_FOR

NOT_RECORDED = (
    "An earlier version made this report, and did not record whether it could judge these. "
    "Upload the recording again to find out."
)
NOT_GRADED = "An earlier version made this table. Upload the recording again to have it graded."
SOUGHT_IN_ANY_GOOD_SIGNAL = {"af", "v_run", "s_run", "pause", "dropped_beat", "pvc", "apc"}
SINCE_FORMAT_2 = ("vf", "asystole", "av_block", "flutter", "paced")
SINCE_FORMAT_3 = (
    *("lead_reversal", "infarct", "preexcitation", "lbbb", "rbbb", "lvh", "st_t", "lafb", "lpfb"),
    *("incomplete_lbbb", "incomplete_rbbb", "rvh", "left_atrium", "right_atrium", "low_voltage"),
    *("secondary_st_t", "borderline_shape", "borderline_pr"),
)
SINCE_FORMAT_4 = ("axis_shift", "blocked_apc")


def upgrade_report(report: Report) -> Report:
    """Add the keys that its format lacks."""
    if report["format"] < 5:
        report["reader"] = {"classified": False, "rejected": [], "lapsed": [], "intervals": []}
        for finding in report["findings"]:
            finding["origin"] = "automatic"
    if report["format"] < 3:
        report = _to_format_3(report)
    if report["format"] < 4:
        _add_hrv_grade(report["hrv"])
        report["st"] = report["apc"]["aberrant_count"] = report["apc"]["blocked_count"] = None
        report["episodes"]["af_by_length"] = None
        for flag in report["apc"]["flags"]:
            flag.update(UNRECORDED)
        _add_unsought(report, SINCE_FORMAT_4)
    return report


def _add_hrv_grade(hrv: Hrv) -> None:
    """Of what a grade goes by, it holds only the share left out: enough to fail, not to pass."""
    grade = grade_shares({"left_out": hrv["indices"]["left_out_percent"] or 0})
    if hrv["indices"]["sdnn_ms"] is None:
        hrv["grade"], hrv["grade_reason"] = "none", hrv["withheld"]["sdnn_ms"]
    else:
        hrv["grade"], hrv["grade_reason"] = grade if grade.name == "poor" else (None, NOT_GRADED)
    hrv["turbulence"] = hrv["clean_stretch"] = hrv["day_night"] = None
    hrv["day_night_reason"] = NOT_LOOKED_FOR
    if hrv["spectrum"]:
        hrv["spectrum"]["ar_ms2_per_hz"] = None


def _to_format_3(report: Report) -> Report:
    for finding in report["findings"]:
        finding["possible"] = says_possible(finding["title"])
        finding["details"], finding["evidence"] = {}, []
    report["reading_order"] = [finding["code"] for finding in report["findings"]]
    report["device_reading"] = report["resting"]["matrix"] = None
    if report["format"] == 1:
        report = _with_classification(report)
    _add_unsought(report, SINCE_FORMAT_3)
    return report


def _add_unsought(report: Report, codes: tuple[str, ...]) -> None:
    listed = {row["code"] for row in report["not_assessed"]}
    report["not_assessed"] += [
        {"code": code, "reason": NOT_LOOKED_FOR} for code in codes if code not in listed
    ]


def _with_classification(report: Report) -> Report:
    """Format 1's silence is not absence, so it is never normal."""
    said = {finding["severity"] for finding in report["findings"]}
    judged = {finding["code"] for finding in report["findings"]}
    holter = report["holter"]
    if (
        holter["beat_count"] >= MIN_BEATS
        and 100 - holter["analysable_percent"] <= MAX_UNREADABLE_PERCENT
        and "warning" not in said
    ):
        judged |= SOUGHT_IN_ANY_GOOD_SIGNAL
    report["classification"] = (
        "urgent" if "urgent" in said else "abnormal" if "abnormal" in said else "unassessed"
    )
    never_sought = SINCE_FORMAT_2 + SINCE_FORMAT_4
    report["not_assessed"] = [
        {"code": code, "reason": NOT_LOOKED_FOR if code in never_sought else NOT_RECORDED}
        for code, row in FINDING_CODES.items()
        if row.is_of_heart and code not in {*judged, *SINCE_FORMAT_3}
    ]
    return add_wording(report)
