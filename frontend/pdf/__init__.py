"""The report as a PDF on landscape A4, with vector strips at 25 mm/s and 10 mm/mV."""

import io
import threading
from datetime import datetime

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from delineation.core.text import say_duration, say_number
from delineation.report.sections import Report
from frontend.pdf.document import Document, Signature
from frontend.pdf.layouts import lay_out
from frontend.pdf.missing import Unprintable, unprintable
from frontend.pdf.pages import draw_page, paginate
from frontend.pdf.style import ALERT, HEIGHT_MM, INK, QUIET, RULE, WIDTH_MM
from frontend.pdf.text.direction import isolated
from frontend.pdf.text.faces import BOLD, FONT
from frontend.pdf.text.lines import draw_line, line_width
from frontend.pdf.text.shaping import han_forms_of

__all__ = ["Document", "Signature", "Unprintable", "render_pdf", "unprintable"]

PAGE = landscape(A4)
LEFT, RIGHT = (PAGE[0] - WIDTH_MM * mm) / 2, (PAGE[0] + WIDTH_MM * mm) / 2
BOTTOM = 13 * mm
TOP = BOTTOM + HEIGHT_MM * mm
TITLES = {
    "resting": "Resting ECG",
    "strip": "Rhythm strip",
    "holter": "Holter report",
    "rr": "RR intervals and HRV",
}
STAND_IN = "[U+…] is the Unicode number of a letter for which no font was installed."
rl_config.useA85 = 0  # streams stay binary: as text they are larger, and take a third of the time
_one_at_a_time = threading.Lock()  # reportlab's fonts are shared, and keep a reading position


def render_pdf(document: Document) -> bytes:
    content = io.BytesIO()
    remark = STAND_IN * bool(unprintable(document))
    with _one_at_a_time, han_forms_of("".join(document.texts().values())):
        canvas = Canvas(content, pagesize=PAGE, initialFontName=FONT)
        canvas.setTitle(TITLES[document.report["kind"]])
        canvas.setAuthor("ECG Portal")
        canvas.setViewerPreference("PrintScaling", "None")  # asks the viewer not to shrink it
        pages = paginate(lay_out(document))
        for number, page in enumerate(pages, 1):
            _draw_margins(canvas, document, f"Page {number} of {len(pages)}", remark)
            draw_page(canvas, page, LEFT, TOP)
            canvas.showPage()
        canvas.save()
    return content.getvalue()


def _draw_margins(canvas: Canvas, document: Document, folio: str, remark: str) -> None:
    """Every page says whose it is and whether it is signed, since pages get separated."""
    title = _dotted(TITLES[document.report["kind"]], isolated(document.organisation))
    canvas.setFillColor(INK)
    _write(canvas, TOP + 8.5 * mm, BOLD, 11, document.subject or document.name, title)
    canvas.setFillColor(QUIET)
    _write(canvas, TOP + 4 * mm, FONT, 7.5, _identity(document), "")
    footer = f"{_basis(document.report)} Not a certified medical device."
    _write(canvas, BOTTOM - 5 * mm, FONT, 6.5, footer, folio, share=0.9)
    _write(canvas, BOTTOM - 7.8 * mm, FONT, 6.5, remark, "")
    canvas.setFillColor(INK if document.signature else ALERT)
    _write(canvas, TOP + 4 * mm, BOLD, 7.5, "", _standing(document.signature))
    canvas.setStrokeColor(RULE)
    canvas.line(LEFT, TOP + 2 * mm, RIGHT, TOP + 2 * mm)


def _basis(report: Report) -> str:
    facts = report["recording"]
    program = f"ECG Portal {facts['version']}"
    if report["kind"] == "rr":
        return f"From the times of the beats alone, without an ECG. {program}."
    gain = "10 mm/mV" if facts["calibrated"] else "amplitude not calibrated"
    scale = f"25 mm/s, {gain} when printed at 100%. Between beats: RR in ms."
    return f"{scale} {program}, method {facts['method']}."


def _identity(document: Document) -> str:
    facts = document.report["recording"]
    rate = f"at {say_number(facts['sampling_rate_hz'], 7)} Hz"
    content = "of RR intervals" if document.report["kind"] == "rr" else rate
    return _dotted(
        *(f"{name} {isolated(value)}" for name, value in document.identifiers.items() if value),
        f"{document.age_years:.0f} years" if document.age_years and document.age_years >= 1 else "",
        document.sex or "",
        f"{datetime.fromisoformat(facts['start']):%Y-%m-%d %H:%M}" if facts["start"] else "",
        f"{say_duration(facts['duration_s'])} {content}",
        isolated(document.name) if document.subject else "",
    )


def _dotted(*parts: str) -> str:
    return " · ".join(filter(None, parts))


def _standing(signature: Signature | None) -> str:
    if signature is None:
        return "Not signed"
    signer, at, version = signature
    return f"Version {version}, signed {at:%Y-%m-%d %H:%M %Z} by {isolated(signer)}"


def _write(
    canvas: Canvas, y: float, font: str, size: float, left: str, right: str, share: float = 0.6
) -> None:
    """A long text is set smaller, not cut: it may be a patient's name."""
    for text, room, x, align in ((left, share, LEFT, 0), (right, 1 - share, RIGHT, 1)):
        if width := line_width(text, font, 1):
            fitting = 0.98 * room * (RIGHT - LEFT) / width
            draw_line(canvas, x, y, text, font, min(size, fitting), align)
