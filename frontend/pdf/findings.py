"""The findings and the classification, each under the name of whoever stands behind it."""

from collections.abc import Collection
from typing import NamedTuple

from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from delineation.core.text import say_count
from delineation.interpretation.answers import SEVERITIES
from delineation.report.sections import FindingRow, Report
from delineation.report.sentences import (
    UNCONFIRMED,
    automatic_findings,
    is_readers_classification,
    readers_findings,
    say_classification,
    say_title,
)
from frontend.pdf.document import Document
from frontend.pdf.style import ALERT, BODY, Block, heading, paragraph, sized
from frontend.pdf.text.direction import isolated
from frontend.pdf.text.faces import BOLD

EVIDENCE = ParagraphStyle("evidence", BODY, fontSize=7, leading=8.5, leftIndent=10)
PRESSING = ("urgent", "warning")


class Listing(NamedTuple):
    title: str
    rows: list[FindingRow]  # the gravest first


def listings(document: Document) -> tuple[Listing, Listing]:
    """Those that belong to the conclusion, and the rest. Only a signature parts them."""
    report, edits = document.report, say_count(document.edit_count, "correction")
    own = readers_findings(report)
    if document.signature:
        return Listing("The reader's findings", own), Listing(
            UNCONFIRMED, automatic_findings(report)
        )
    title = "Automatic findings" + " unless marked" * bool(own)
    title += f", after {edits}" * bool(document.edit_count)
    return Listing("", []), Listing(title, report["findings"])


def verdict(document: Document, size: float, named: Collection[FindingRow] = ()) -> Flowable:
    """It names what is urgent among `named`, which a cardiograph's order may put far down."""
    report = document.report
    said, explanation = say_classification(report), report["sentences"]["explanation"]
    is_own = is_readers_classification(report)
    if not document.signature:
        explanation += " Not yet signed." if is_own else " Automatic, not confirmed."
    elif is_own:
        # Only these two need the explanation, which says what they do not rule out.
        needs = report["classification"] in ("normal", "unassessed")
        explanation *= needs and not report["reader"]["classified"]
    else:
        said = f"Automatic classification: {report['sentences']['classification']}."
    urgent = [f"{isolated(row['title'])}." for row in named if row["severity"] == "urgent"]
    style = sized(size, spaceAfter=3)
    if report["classification"] == "urgent":
        style.textColor = ALERT
    return paragraph(explanation, style, " ".join([said, *urgent]))


def in_reading_order(report: Report, rows: list[FindingRow]) -> list[FindingRow]:
    return sorted(rows, key=lambda row: report["reading_order"].index(row["code"]))


def statement(document: Document, row: FindingRow, size: float) -> Flowable:
    """The title alone. Colour would not survive a grey printer, so what is pressing is named."""
    style = _line_style(row, size)
    if row["severity"] in ("urgent", "abnormal"):
        style.fontName = BOLD
    flag = f"{SEVERITIES[row['severity']]}:" if row["severity"] in PRESSING else ""
    return paragraph(row["title"] + _mark(document, row), style, flag)


def sentence(document: Document, row: FindingRow, size: float = BODY.fontSize) -> Flowable:
    words = (row["text"] + _mark(document, row)).strip()
    title = say_title({**row, "title": isolated(row["title"].removesuffix("."))})
    return paragraph(words, _line_style(row, size), title)


def details(document: Document, listed: Collection[str], told: Collection[str]) -> Block:
    """What page one, which `listed` some titles and `told` some texts, left unsaid."""
    parts: Block = []
    for title, rows in listings(document):
        unsaid = [
            row
            for row in in_reading_order(document.report, rows)
            if row["evidence"]
            or row["code"] not in listed
            or (row["text"] and row["code"] not in told)
        ]
        parts += [heading(f"{title}: details")] if unsaid else []
        for row in unsaid:
            parts.append(sentence(document, row))
            parts += [paragraph(line["text"], EVIDENCE) for line in row["evidence"]]
    return parts


def caption(document: Document, row: FindingRow) -> str:
    """Over its strip, which may be far from the heading that says whose it is."""
    is_apart = document.signature and row["origin"] == "automatic"
    mark = " [automatic, not confirmed]" if is_apart else _mark(document, row)
    return isolated(row["title"]) + mark


def _mark(document: Document, row: FindingRow) -> str:
    is_marked = not document.signature and row["origin"] != "automatic"
    return f" [{row['origin']} by the reader]" if is_marked else ""


def _line_style(row: FindingRow, size: float) -> ParagraphStyle:
    style = sized(size, hangs=True)
    if row["severity"] in PRESSING:
        style.textColor = ALERT
    return style
