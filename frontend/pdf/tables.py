"""The report's words and numbers."""

from collections.abc import Sequence

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from delineation.report.plain import say_count, say_duration
from delineation.report.sections import Ectopy, HrvRow, Measurement, RateMoment
from frontend.pdf.document import Document
from frontend.pdf.style import (
    ALERT,
    BODY,
    DASH,
    NOTE,
    figure,
    heading,
    paragraph,
    side_by_side,
    table,
)

PRESSING = ParagraphStyle("pressing", BODY, textColor=ALERT)
PREFIXES = {"warning": "Warning: ", "urgent": "Urgent: "}  # colour alone is lost on a grey printer


def conclusion(document: Document) -> list[Flowable]:
    return [heading("Conclusion"), paragraph(document.conclusion)] if document.conclusion else []


def findings(document: Document) -> list[Flowable]:
    report, edits = document.report, say_count(document.edit_count, "correction")
    parts = [
        heading(
            f"Automatic findings, after {edits}" if document.edit_count else "Automatic findings"
        )
    ]
    for finding in report["findings"]:
        prefix = PREFIXES.get(finding["severity"], "")
        title = f"{prefix}{finding['title']}."
        parts.append(paragraph(finding["text"], PRESSING if prefix else BODY, title))
    said = " ".join(finding["text"] for finding in report["findings"])
    remarks = [*report["recording"]["warnings"], *report["recording"]["notes"]]
    small_print = [remark for remark in remarks if remark not in said] + [report["findings_scope"]]
    return [*parts, paragraph(" ".join(small_print), NOTE)]


def key_numbers(document: Document) -> list[Flowable]:
    rows = [document.report["measurements"][key] for key in document.report["key_numbers"]]
    cells = [[row["label"], figure(row["value"], row["unit"]), *_judgement(row)] for row in rows]
    reasons = [paragraph(f"{DASH} {reason}", NOTE) for reason in _reasons(rows)]
    header = ["Measurement", "", "", "Normal"]
    return [table([header, *cells], (50, 18, 10, 20), right=(1, 3), header=True), *reasons]


def lead_levels(document: Document) -> list[Flowable]:
    leads = document.report["resting"]["st"][:12]
    if not document.report["recording"]["calibrated"]:
        return []
    rows = [
        ["", *(row["lead"][:10] for row in leads)],
        ["At J", *(_signed(row["st_j_mv"]) for row in leads)],
        ["At J+60 ms", *(_signed(row["st_j60_mv"]) for row in leads)],
    ]
    widths = [24, *[20] * len(leads)]
    return [heading("ST level, mV"), table(rows, widths, range(1, len(widths)), header=True)]


def device_comparison(document: Document) -> list[Flowable]:
    rows = [
        [row["label"], *(figure(row[key], row["unit"]) for key in ("device", "ours", "difference"))]
        for row in document.report["device"]
    ]
    header = ["", "Machine", "ECG Portal", "Difference"]
    shown = table([header, *rows], (60, 25, 25, 25), right=(1, 2, 3), header=True)
    return [heading("The machine's own measurements"), shown] if rows else []


def holter_summary(document: Document) -> list[Flowable]:
    holter = document.report["holter"]
    rates = holter["heart_rate"]

    def moment(rate: RateMoment | None) -> str:
        return f"{rate['bpm']:.0f} bpm at {document.clock(rate['time_s'])}" if rate else DASH

    analysable = (
        f"{say_duration(holter['analysable_s'])} ({figure(holter['analysable_percent'], '%')})"
    )
    general = [
        ["Recording", ""],
        ["Analysable time", analysable],
        ["Beats", figure(holter["beat_count"])],
        ["Lowest rate", moment(rates["lowest"])],
        ["Mean rate", figure(document.report["measurements"]["heart_rate_bpm"]["value"], "bpm")],
        ["Highest rate", moment(rates["highest"])],
    ]
    kinds = (_ectopy(holter["supraventricular"]), _ectopy(holter["ventricular"]))
    ectopy = [
        ["Ectopy", "Supravent.", "Ventricular"],
        *([name, *(kind[name] for kind in kinds)] for name in kinds[0]),
    ]
    episodes = [
        [paragraph(kind["label"], BODY), figure(kind["count"]), say_duration(kind["total_s"])]
        for kind in document.report["episodes"]["kinds"].values()
        if kind["count"]
    ]
    columns = [
        [table(general, (28, 50), right=(1,), header=True)],
        [table(ectopy, (34, 22, 22), right=(1, 2), header=True)],
        [
            table(
                [["Episodes", "Count", "Time"], *(episodes or [["None", "", ""]])],
                (58, 16, 24),
                (1, 2),
                True,
            )
        ],
    ]
    return [side_by_side(columns, (85, 85, 100))]


def hourly(document: Document) -> list[Flowable]:
    counts = {
        "beat_count": "Beats",
        "lowest_bpm": "Lowest bpm",
        "mean_bpm": "Mean bpm",
        "highest_bpm": "Highest bpm",
        "s_count": "S beats",
        "s_run_count": "S runs",
        "v_count": "V beats",
        "v_run_count": "V runs",
        "pause_count": "Pauses",
    }
    rows = [
        [
            document.clock(hour["start_s"], seconds=False),
            say_duration(hour["analysable_s"]),
            *(figure(hour[key]) for key in counts),  # type: ignore[literal-required]
            say_duration(hour["af_s"]) if hour["af_s"] else "0",
        ]
        for hour in document.report["holter"]["hourly"]
    ]
    header = ["From", "Analysable", *counts.values(), "AF"]
    shown = table([header, *rows], (26, 26, *[21.3] * 9, 26), range(1, 12), header=True)
    return [heading("Hour by hour"), shown] if len(rows) > 1 else []


def diary(document: Document) -> list[Flowable]:
    rows = [
        [
            document.clock(event["time_s"]),
            paragraph(event["text"]),
            figure(event["heart_rate_bpm"], "bpm"),
            paragraph(event["rhythm"]),
        ]
        for event in document.report["holter"]["events"]
    ]
    shown = table([["Time", "Event", "Rate", "Rhythm"], *rows], (30, 110, 20, 110), header=True)
    return [heading("Diary"), shown] if rows else []


def hrv(document: Document) -> list[Flowable]:
    rows = document.report["hrv"]["table"]
    groups: dict[str, list[list[str]]] = {}
    for row in rows:
        groups.setdefault(row["group"], []).append(
            [row["label"], figure(row["value"], row["unit"])]
        )
    columns: list[list[Flowable]] = [[], [], [], []]
    for name, cells in sorted(groups.items(), key=lambda group: -len(group[1])):
        shown = table([[name, ""], *cells], (42, 21), right=(1,), header=True)
        min(columns[::-1], key=len).append(shown)
    reasons = paragraph(" ".join(f"{DASH} {reason}" for reason in _reasons(rows)), NOTE)
    return [heading("Heart-rate variability"), side_by_side(columns[::-1], [67.5] * 4), reasons]


def _ectopy(kind: Ectopy) -> dict[str, str]:
    longest, fastest = kind["longest_run"], kind["fastest_run"]
    return {
        "Beats": figure(kind["count"]),
        "Burden": figure(kind["percent"], "%"),
        "Couplets": figure(kind["couplet_count"]),
        "Runs": figure(kind["run_count"]),
        "Longest run": figure(longest["beat_count"], "beats") if longest else DASH,
        "Fastest run": figure(fastest["heart_rate_bpm"], "bpm") if fastest else DASH,
        "Bigeminy episodes": figure(kind["bigeminy_count"]),
    }


def _judgement(row: Measurement) -> tuple[str, str]:
    low, high = figure(row["low"]), figure(row["high"])
    limits = (
        "" if row["high"] is None else f"≤ {high}" if row["low"] is None else f"{low} to {high}"
    )
    return row["status"] if row["status"] in ("low", "high") else "", limits


def _reasons(rows: Sequence[Measurement | HrvRow]) -> list[str]:
    return list(dict.fromkeys(row["reason"] for row in rows if row["reason"]))


def _signed(value: float | None) -> str:
    return DASH if value is None else f"{round(value, 2) + 0.0:.2f}".replace("-", "−")
