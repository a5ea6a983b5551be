"""An eight-lead ECG whose statements are given, so that what each output must show is known."""

from delineation import build_report
from tests.delineation.known import steady
from tests.frontend.browsing import MARKUP

EIGHT_LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")
SOKOLOW = "S in V1 + R in V5 = 4.1 mV (limit 3.5)"
EVIDENCE = [
    {
        "text": SOKOLOW,
        "marks": [
            {"lead": "V1", "wave": "S", "start_ms": 12.0, "end_ms": 60.0},
            {"lead": "V5", "wave": "R", "start_ms": -24.0, "end_ms": 24.0},
        ],
    },
    {
        "text": "R in aVL = 1.2 mV",
        "marks": [{"lead": "aVL", "wave": "R", "start_ms": -24.0, "end_ms": 24.0}],
    },
]
DISAGREEMENT = "The device calls this ECG normal, but this analysis has an urgent finding."


def eight_leads(duration_s=10):
    """Sixty beats a minute, with their true marks."""
    return steady(duration_s, heart_rate_bpm=60, leads=EIGHT_LEADS)


def stated(recording, result, *more_titles):
    """The report, read as sinus rhythm, LVH, `more_titles` and last an infarct, which is urgent."""
    rows = [
        ("normal", "Sinus rhythm", []),
        ("abnormal", "Left ventricular hypertrophy", EVIDENCE),
        *(("abnormal", title, []) for title in more_titles),
        ("urgent", "Acute inferior infarct", []),
    ]
    usual = {"text": "", "time_s": 5.0, "lead": None, "possible": False, "details": {}}
    usual["origin"] = "automatic"
    findings = [
        usual | {"code": title, "severity": severity, "title": title, "evidence": evidence}
        for severity, title, evidence in rows
    ]
    report = build_report(recording, result)
    report["sentences"]["classification"] = "Urgent"
    return report | {
        "classification": "urgent",
        "findings": findings[::-1],
        "reading_order": [finding["code"] for finding in findings],
        "device_reading": {
            "statements": ["NORMAL ECG", MARKUP],
            "classification": "normal",
            "disagreement": DISAGREEMENT,
        },
    }
