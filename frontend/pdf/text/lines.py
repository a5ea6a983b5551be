"""Text on one line: its width, its drawing and its shortening."""

from bisect import bisect_right

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from frontend.pdf.text.direction import is_rtl
from frontend.pdf.text.embedding import draw_clusters
from frontend.pdf.text.faces import BOLD, EM
from frontend.pdf.text.letters import graphemes, needs_shaping, plain
from frontend.pdf.text.shaping import Cluster, shape


def line_width(text: str, font: str, size: float) -> float:
    """In the unit of `size`. `font` is `FONT` or `BOLD`."""
    text = plain(text)
    if needs_shaping(text):
        return sum(cluster.width for cluster in _clusters(text, font)) * size / EM
    return stringWidth(text, font, size)


def draw_line(
    canvas: Canvas, x: float, y: float, text: str, font: str, size: float, align: float = 0
) -> None:
    """In the fill colour. `align` is 0 for left, 0.5 for centred and 1 for right."""
    text = plain(text)
    x -= align and align * line_width(text, font, size)
    if needs_shaping(text):
        draw_clusters(canvas, x, y, _clusters(text, font), size)
    else:
        canvas.setFont(font, size)
        canvas.drawString(x, y, text)


def shorten(text: str, font: str, size: float, room: float) -> str:
    """With "…" after a whole letter, if it is wider than `room`, which is in the unit of `size`."""
    if line_width(text, font, size) <= room:
        return text
    letters = graphemes(plain(text))

    def start(count: int) -> str:
        return "".join(letters[:count]).rstrip() + "…"

    counts = range(1, len(letters))
    return start(bisect_right(counts, room, key=lambda n: line_width(start(n), font, size)))


def _clusters(text: str, font: str) -> list[Cluster]:
    return shape(text, is_rtl(text), len(text) * (font == BOLD))
