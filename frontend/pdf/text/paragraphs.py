"""A paragraph of shaped text, which breaks and is laid out as reportlab's own is."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple, Self

from icu4py.breakers import LineBreaker
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from frontend.pdf.text.direction import LRM, RLM, is_rtl
from frontend.pdf.text.embedding import draw_clusters
from frontend.pdf.text.faces import BOLD, EM
from frontend.pdf.text.shaping import Cluster, bounds, shape

MAX_REACH = 2 * EM  # from the baseline; marks can be piled higher than a page


class Passage(NamedTuple):
    """What lies between two line ends of the writer's. It has its own direction."""

    clusters: list[Cluster]
    breaks: frozenset[int]
    rtl: bool


class Line(NamedTuple):
    """Its lengths are in points."""

    passage: int
    span: slice  # of the passage's clusters
    x: float
    above: float  # the baseline
    below: float


def line_breaks(text: str) -> list[int]:
    """Where a line may end, by UAX #14 and ICU's dictionaries of Thai, Lao, Khmer and Burmese."""
    return list(accumulate(map(len, LineBreaker(text, "und"))))


class ShapedParagraph(Flowable):
    """A right-to-left passage starts at the right, and is indented from there."""

    def __init__(self, passages: list[Passage], style: ParagraphStyle) -> None:
        super().__init__()
        self.passages, self.style = passages, style
        self._lines: dict[float, list[Line]] = {}  # by width, since each page is tried many times

    @classmethod
    def of(cls, texts: Sequence[str], style: ParagraphStyle, lead_in: str) -> Self:
        """`texts` are its `plain` passages, and the bold `lead_in` stands before the first."""
        passages = []
        for text in texts or [""]:
            text = " ".join(text.split())
            rtl = is_rtl(text or lead_in)
            if lead_in:
                lead_in += f"{RLM if rtl else LRM} "  # or a number after it would run its way
            text = lead_in + text
            clusters = shape(text, rtl, len(text if style.fontName == BOLD else lead_in))
            passages.append(Passage(clusters, frozenset(line_breaks(text)), rtl))
            lead_in = ""
        return cls(passages, style)

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        if width not in self._lines:
            self._lines[width] = list(self._broken(width))
        self.width, self.height = width, sum(one.above + one.below for one in self._lines[width])
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        if self.wrap(width, height)[1] <= height:
            return [self]
        lines = self._lines[width]
        count = sum(end <= height for end in accumulate(one.above + one.below for one in lines))
        if not count:
            return []
        at, cut = lines[count].passage, lines[count].span.start
        parted = self.passages[at]
        start = [parted._replace(clusters=parted.clusters[:cut])] * bool(cut)
        rest = [parted._replace(clusters=parted.clusters[cut:]), *self.passages[at + 1 :]]
        return [
            ShapedParagraph([*self.passages[:at], *start], self.style),
            ShapedParagraph(rest, ParagraphStyle("rest", self.style, firstLineIndent=0)),
        ]

    def draw(self) -> None:
        self.canv.setFillColor(self.style.textColor)
        top = self.height
        for passage, span, x, above, below in self._lines[self.width]:
            clusters = self.passages[passage].clusters[span]
            draw_clusters(self.canv, x, top - above, clusters, self.style.fontSize)
            top -= above + below

    def _broken(self, width: float) -> Iterator[Line]:
        """A line is made taller where its marks would touch the next."""
        style, scale = self.style, self.style.fontSize / EM
        indent = style.leftIndent + style.firstLineIndent
        for number, passage in enumerate(self.passages):
            first = 0
            while True:
                end, following = _line_end(passage, first, (width - indent) / scale)
                shown = passage.clusters[first:end]
                spare = width - scale * sum(cluster.width for cluster in shown)
                x = spare - indent if passage.rtl or style.alignment == TA_RIGHT else indent
                _, bottom, _, top = bounds(tuple(one for part in shown for one in part.glyphs))
                above = max(style.fontSize, scale * min(top, MAX_REACH))
                below = max(style.leading - style.fontSize, scale * min(-bottom, MAX_REACH))
                yield Line(number, slice(first, end), x, above, below)
                first, indent = following, style.leftIndent
                if first == len(passage.clusters):
                    break


def _line_end(passage: Passage, first: int, room: float) -> tuple[int, int]:
    """Where the line from `first` ends, and where the next begins. Too long a word is broken."""
    clusters, following = passage.clusters, len(passage.clusters)
    last_word = last_letter = None
    for at in range(first, len(clusters)):
        if at > first and clusters[at].start is not None:
            last_letter = at
            last_word = at if clusters[at].start in passage.breaks else last_word
        room -= clusters[at].width
        if room < 0 and last_letter and clusters[at].text.strip():
            following = last_word or last_letter
            break
    end = following
    while end > first and not clusters[end - 1].text.strip():
        end -= 1
    return end, following
