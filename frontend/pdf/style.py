"""Type, colours and tables."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Paragraph, Table

from frontend.pdf.text.faces import BOLD, FONT
from frontend.pdf.text.letters import needs_shaping, plain
from frontend.pdf.text.paragraphs import ShapedParagraph

Block = list[Flowable]

GAP_MM = 4  # between columns
FRAME_MM = 2  # between a frame and what it holds
SIDES = ("TOP", "BOTTOM", "LEFT", "RIGHT")
WIDTH_MM, HEIGHT_MM = 270, 175  # of the text on a landscape A4 page
INK, QUIET, RULE = HexColor("#14181f"), HexColor("#59616d"), HexColor("#d5d9df")
BLUE, PALE_BLUE, PALE_GREY = HexColor("#0b5c9e"), HexColor("#c3daee"), HexColor("#eceef1")
ALERT, PEAK_BLUE = HexColor("#a8320a"), HexColor("#5aa9dd")

BODY = ParagraphStyle(
    "body", fontName=FONT, fontSize=8, leading=10.5, textColor=INK, spaceAfter=1.5
)
NOTE = ParagraphStyle("note", BODY, fontSize=6.5, leading=8.5, textColor=QUIET)
LEGEND = ParagraphStyle("legend", NOTE, keepWithNext=True)
HEADING = ParagraphStyle(
    "heading", BODY, fontName=BOLD, fontSize=9, spaceBefore=7, spaceAfter=3, keepWithNext=True
)


def sized(size: float, hangs: bool = False, **changes: object) -> ParagraphStyle:
    """A line that `hangs` is indented where it wraps, so that it is not read as a new statement."""
    indents = {"leftIndent": size, "firstLineIndent": -size} if hangs else {}
    usual = {"fontSize": size, "leading": 1.2 * size, "spaceAfter": size / 8}
    return ParagraphStyle("sized", BODY, **usual | indents | changes)


def height_mm(block: Sequence[Flowable], width_mm: float = WIDTH_MM) -> float:
    heights = (part.wrap(width_mm * mm, 1e6)[1] + part.getSpaceAfter() for part in block)
    return (sum(heights) + sum(part.getSpaceBefore() for part in block[1:])) / mm


def together(block: Block) -> Block:
    """Keeps its parts on one page."""
    for part in block[:-1]:
        part.keepWithNext = True
    return block


class _Paragraph(Paragraph):
    """Breaks its lines once for a width, since each page is tried many times."""

    _broken_at: float | None = None

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        if self._broken_at != width:
            super().wrap(width, height)
            self._broken_at = width
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        pieces = super().split(width, height)
        self._broken_at = None  # it changes the lines, or drops them
        return pieces


def paragraph(text: str, style: ParagraphStyle = BODY, lead_in: str = "") -> Flowable:
    """Users' text stays text: reportlab would read it as markup, which can load files."""
    lines, lead_in = [plain(line) for line in text.splitlines()], plain(lead_in)
    if any(map(needs_shaping, [lead_in, *lines])):
        return ShapedParagraph.of(lines, style, lead_in)
    markup = "<br/>".join(map(escape, lines))
    return _Paragraph(f"<b>{escape(lead_in)}</b> {markup}" if lead_in else markup, style)


def heading(text: str) -> Flowable:
    return paragraph(text, HEADING)


def table(
    rows: Sequence[Sequence[str | Flowable]],
    widths_mm: Sequence[float],
    right: Sequence[int] = (),
    header: bool = False,
    size: float = 7.5,
) -> Table:
    """`right` lists the columns of numbers."""
    style = [
        ("FONT", (0, 0), (-1, -1), FONT, size, 1.2 * size),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.25, RULE),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0.16 * size) for side in ("TOP", "BOTTOM")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("LEFT", "RIGHT")),
        *(("ALIGN", (column, 0), (column, -1), "RIGHT") for column in right),
    ]
    if header:
        style += [("TEXTCOLOR", (0, 0), (-1, 0), QUIET), ("BACKGROUND", (0, 0), (-1, 0), PALE_GREY)]

    def cell(content: str | Flowable, row: int, column: int) -> str | Flowable:
        if not isinstance(content, str) or not needs_shaping(content := plain(content)):
            return content
        colour, side = (
            QUIET if header and not row else INK,
            TA_RIGHT if column in right else TA_LEFT,
        )
        return paragraph(content, sized(size, spaceAfter=0, textColor=colour, alignment=side))

    cells = [[cell(one, y, x) for x, one in enumerate(row)] for y, row in enumerate(rows)]
    is_shaped = any(isinstance(one, ShapedParagraph) for row in cells for one in row)
    widths = [width * mm for width in widths_mm]
    return Table(
        cells,
        widths,
        style=style,
        repeatRows=int(header),
        hAlign="LEFT",
        # No few rows are left alone on a page, unless they may be too tall for one.
        rowSplitRange=None if is_shaped else (5, -4),
        spaceAfter=2,
    )


def framed(block: Block, width_mm: float) -> Table:
    style = [
        ("FONT", (0, 0), (-1, -1), FONT),
        ("BOX", (0, 0), (-1, -1), 0.75, INK),
        *((f"{side}PADDING", (0, 0), (-1, -1), FRAME_MM * mm) for side in SIDES),
    ]
    return Table([[block]], [width_mm * mm], style=style, hAlign="LEFT")


def in_columns(columns: Sequence[Sequence[Flowable]], widths_mm: Sequence[float]) -> Table:
    """Side by side, `GAP_MM` apart. It is never split."""
    style = [
        ("FONT", (0, 0), (-1, -1), FONT),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in SIDES),
        ("RIGHTPADDING", (0, 0), (-1, -1), GAP_MM * mm),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
    ]
    widths = [(width + GAP_MM) * mm for width in widths_mm]
    widths[-1] -= GAP_MM * mm
    row = [list(column) for column in columns]
    return Table([row], widths, style=style, hAlign="LEFT", spaceBefore=2, spaceAfter=3)
