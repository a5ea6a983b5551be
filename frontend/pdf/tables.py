"""Lays out the report's sentences and tables. Their words come with the report."""

from collections.abc import Sequence

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from delineation.core.text import DASH, say_amount, say_count
from delineation.report.sections import HrvRow, Measurement, Table
from delineation.report.sentences import say_classification, say_limits, say_title
from frontend.pdf.document import Document
from frontend.pdf.style import ALERT, BODY, NOTE, heading, paragraph, side_by_side, table

PRESSING = ParagraphStyle("pressing", BODY, textColor=ALERT)
VERDICT = ParagraphStyle("verdict", BODY, fontSize=9, leading=12, spaceAfter=3)
CELL = ParagraphStyle("cell", BODY, fontSize=7.5, leading=9, spaceAfter=0)
HOLTER_MM = {"rates": (22, 46), "apcs": (35, 24), "pvcs": (35, 24), "episodes": (30, 38)}
GAP_MM = 4
LEADS_A_TABLE = 12
MAX_HEADING = 13  # letters; a lead's name may be longer than its column


def conclusion(document: Document) -> list[Flowable]:
    return [heading("Conclusion"), paragraph(document.conclusion)] if document.conclusion else []


def findings(document: Document) -> list[Flowable]:
    report, edits = document.report, say_count(document.edit_count, "correction")
    parts = [
        heading(
            f"Automatic findings, after {edits}" if document.edit_count else "Automatic findings"
        ),
        paragraph(report["sentences"]["explanation"], VERDICT, say_classification(report)),
    ]
    for finding in report["findings"]:
        style = PRESSING if finding["severity"] in ("urgent", "warning") else BODY
        parts.append(paragraph(finding["text"], style, say_title(finding)))
    return [*parts, *(paragraph(line, NOTE) for line in say_limits(report))]


def key_numbers(document: Document) -> list[Flowable]:
    rows = [document.report["measurements"][key] for key in document.report["key_numbers"]]
    cells = [
        [
            row["label"],
            say_amount(row["value"], row["unit"]),
            row["status"] if row["status"] in ("low", "high") else "",
            row["normal"],
        ]
        for row in rows
    ]
    reasons = [paragraph(f"{DASH} {reason}", NOTE) for reason in _reasons(rows)]
    header = ["Measurement", "", "", "Normal"]
    return [table([header, *cells], (50, 18, 10, 20), right=(1, 3), header=True), *reasons]


def titled(document: Document, name: str, widths_mm: Sequence[float]) -> list[Flowable]:
    """One of the report's tables under its title, if the report has it."""
    if not (shown := document.report["tables"].get(name)):
        return []
    note = [paragraph(shown["note"], NOTE)] if shown["note"] else []
    return [heading(shown["title"]), _laid_out(shown, dict(enumerate(widths_mm))), *note]


def lead_levels(document: Document) -> list[Flowable]:
    if not (shown := document.report["tables"].get("st")):
        return []
    leads = range(1, len(shown["columns"]))
    parts = (leads[first:][:LEADS_A_TABLE] for first in range(0, len(leads), LEADS_A_TABLE))
    tables = (_laid_out(shown, {0: 24} | dict.fromkeys(part, 20)) for part in parts)
    return [heading(shown["title"]), *tables]


def holter_summary(document: Document) -> list[Flowable]:
    columns = [
        [_laid_out(document.report["tables"][name], dict(enumerate(widths_mm)))]
        for name, widths_mm in HOLTER_MM.items()
    ]
    return [side_by_side(columns, [sum(widths_mm) + GAP_MM for widths_mm in HOLTER_MM.values()])]


def hourly(document: Document) -> list[Flowable]:
    """A single hour would only repeat the summary."""
    several = len(document.report["holter"]["hourly"]) > 1
    return titled(document, "hourly", (24, 24, *[22] * 9, 24)) if several else []


def _laid_out(shown: Table, widths_mm: dict[int, float]) -> Flowable:
    """The columns that are given a width. A table of names and values is headed by its title."""
    columns = [shown["columns"][at] for at in widths_mm]
    header = [column["heading"][:MAX_HEADING] for column in columns]
    header[0] = header[0] or shown["title"]
    rows = [
        [
            row["cells"][at] if column["numeric"] else paragraph(row["cells"][at], CELL)
            for at, column in zip(widths_mm, columns, strict=True)
        ]
        for row in shown["rows"]
    ]
    right = [at for at, column in enumerate(columns) if column["numeric"]]
    return table([header, *rows], list(widths_mm.values()), right, header=True)


def hrv(document: Document) -> list[Flowable]:
    rows = document.report["hrv"]["table"]
    groups: dict[str, list[list[str]]] = {}
    for row in rows:
        groups.setdefault(row["group"], []).append(
            [row["label"], say_amount(row["value"], row["unit"])]
        )
    columns: list[list[Flowable]] = [[], [], [], []]
    for name, cells in sorted(groups.items(), key=lambda group: -len(group[1])):
        shown = table([[name, ""], *cells], (42, 21), right=(1,), header=True)
        min(columns[::-1], key=len).append(shown)
    reasons = paragraph(" ".join(f"{DASH} {reason}" for reason in _reasons(rows)), NOTE)
    return [heading("Heart-rate variability"), side_by_side(columns[::-1], [67.5] * 4), reasons]


def _reasons(rows: Sequence[Measurement | HrvRow]) -> list[str]:
    return list(dict.fromkeys(row["reason"] for row in rows if row["reason"]))
