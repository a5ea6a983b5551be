"""ST episodes: their tables, and the reference beat laid over the beat at each peak."""

import numpy as np
from reportlab.platypus import Flowable

from delineation.report.sections.st import StOverlay
from frontend.pdf import tables
from frontend.pdf.document import Document
from frontend.pdf.paper import LEFT_MM, MM_PER_MV, Paper, short_name
from frontend.pdf.strips import row_span
from frontend.pdf.style import LEGEND, PEAK_BLUE, QUIET, heading, paragraph

MM_PER_S = 100.0
IN_A_ROW, CELL_MM, CAPTION_MM = 3, 85.0, 10
EVENTS_MM = (48, 24, 28, 28, 28, 24, 22, 22, 22, 20)
KEY = (
    "Thin black: the reference beat. Broad blue: the beat at the peak, or after an axis shift. "
    f"The upright line is where ST is read. Median beats at {MM_PER_S:.0f} mm/s and 10 mm/mV."
)


def st_episodes(document: Document) -> list[Flowable]:
    report = document.report
    if not (st := report.get("st")):
        reason = report["withheld"].get("st_episode_s") if report["kind"] == "holter" else None
        return [paragraph(f"Not assessed. {reason}", tables.LINE, "ST episodes.")] if reason else []
    if report["kind"] != "holter" and not st["events"]:
        return []
    time_s, overlays = np.array(st["time_ms"], float) / 1000, st["overlays"]
    rows = [overlays[first:][:IN_A_ROW] for first in range(0, len(overlays), IN_A_ROW)]
    parts: list[Flowable] = [_overlays(document, time_s, row) for row in rows]
    if parts:
        title = heading("The reference beat over the beat at the peak")
        parts[:0] = [title, paragraph(KEY, LEGEND)]
    return [
        *tables.titled(report, "st_events", EVENTS_MM),
        *parts,
        *tables.titled(report, "st_leads", (30, 22, 22, 50)),
    ]


def _overlays(document: Document, time_s: np.ndarray, overlays: list[StOverlay]) -> Paper:
    beats = np.array([(one["peak"], one["reference"]) for one in overlays], float)
    above, below = row_span(beats.ravel(), 60)
    paper = Paper(CAPTION_MM + above + below)
    paper.pulse(below)
    for column, (one, (peak, reference)) in enumerate(zip(overlays, beats, strict=True)):
        left = LEFT_MM + column * CELL_MM
        x = left + MM_PER_S * (time_s - time_s[0])
        if one["read_at_ms"] is not None:
            at = left + MM_PER_S * (one["read_at_ms"] / 1000 - time_s[0])
            paper.rule((at, at), (0, above + below), QUIET, 0.15)
        paper.line(x, below + MM_PER_MV * peak, PEAK_BLUE, 0.6)
        paper.line(x, below + MM_PER_MV * reference)
        title = f"{document.clock(one['event']['time_s'])}  {one['title']}"
        paper.text(left, paper.height_mm - 3.5, short_name(title, CELL_MM - 1), bold=True)
        paper.text(left, paper.height_mm - 7, one["caption"].partition(". ")[0])
    return paper
