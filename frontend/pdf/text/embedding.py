"""Writes shaped text into a PDF, in Type 3 fonts made of the outlines that it uses.

Outlines can be had from every kind of font, whereas reportlab embeds only TrueType. Each letter is
one character, so that the text can be searched and copied; a cluster's first draws all of it.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple
from weakref import WeakKeyDictionary

from reportlab.pdfbase.pdfdoc import (
    PDFArray,
    PDFDictionary,
    PDFDocument,
    PDFName,
    PDFObjectReference,
    PDFStream,
    PDFZCompress,
)
from reportlab.pdfgen.canvas import Canvas

from frontend.pdf.text.direction import visual_order
from frontend.pdf.text.faces import EM
from frontend.pdf.text.shaping import Cluster, Glyph, bounds

Point = tuple[float, float]


class Character(NamedTuple):
    letter: str
    width: float
    glyphs: tuple[Glyph, ...] = ()


# Poppler judges the size of a Type 3 font by its "m", and parts words and lines by that size.
GAUGE = Character("m", 0.6 * EM)
FONT_LENGTH = 255  # characters, after the gauge
TO_UNICODE = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <00> <FF> endcodespacerange
{}
endcmap CMapName currentdict /CMap defineresource pop end end"""


class ShapedFonts:
    """Those of one document, which calls `addObjects` when it is saved."""

    def __init__(self) -> None:
        self._numbers: dict[Character, int] = {}

    def place(self, character: Character) -> tuple[int, int]:
        """Its font, and its code there."""
        font, at = divmod(self._numbers.setdefault(character, len(self._numbers)), FONT_LENGTH)
        return font, at + 1

    def addObjects(self, document: PDFDocument) -> None:
        characters, fonts = list(self._numbers), document.idToObject["BasicFonts"].dict
        for font, first in enumerate(range(0, len(characters), FONT_LENGTH)):
            own = [GAUGE, *characters[first : first + FONT_LENGTH]]
            fonts[f"Shaped{font}"] = document.Reference(_type_3(document, own))


_fonts: WeakKeyDictionary[Canvas, ShapedFonts] = WeakKeyDictionary()


def draw_clusters(canvas: Canvas, x: float, y: float, line: Sequence[Cluster], size: float) -> None:
    """One line, given in the order of reading, from `x` rightwards in the fill colour."""
    if canvas not in _fonts:
        _fonts[canvas] = ShapedFonts()
        canvas._doc.delayedFonts.append(_fonts[canvas])
    ordered = (line[at] for at in visual_order([cluster.level for cluster in line]))
    places = (_fonts[canvas].place(one) for cluster in ordered for one in _characters(cluster))
    shown = (
        f"/Shaped{font} {size:.3f} Tf <{bytes(code for _, code in codes).hex()}> Tj"
        for font, codes in groupby(places, key=lambda place: place[0])
    )
    canvas.addLiteral(f"q BT {x:.3f} {y:.3f} Td {' '.join(shown)} ET Q")


def _characters(cluster: Cluster) -> Iterator[Character]:
    for at, letter in enumerate(cluster.text):
        yield Character(
            letter, round(cluster.width / len(cluster.text), 1), () if at else cluster.glyphs
        )


def _type_3(document: PDFDocument, characters: list[Character]) -> PDFDictionary:
    def stream(content: str) -> PDFObjectReference:
        return document.Reference(PDFStream(content=content, filters=[PDFZCompress]))

    names = ["m", *(f"c{code}" for code in range(1, len(characters)))]
    letters = (
        f"1 beginbfchar <{code:02X}> <{one.letter.encode('utf-16-be').hex()}> endbfchar"
        for code, one in enumerate(characters)
    )
    procedures = {
        name: stream(_procedure(one)) for name, one in zip(names, characters, strict=True)
    }
    return PDFDictionary(
        {
            "Type": PDFName("Font"),
            "Subtype": PDFName("Type3"),
            "FontBBox": PDFArray(bounds(sum((one.glyphs for one in characters), ()))),
            "FontMatrix": PDFArray([1 / EM, 0, 0, 1 / EM, 0, 0]),
            "FirstChar": 0,
            "LastChar": len(characters) - 1,
            "Widths": PDFArray([one.width for one in characters]),
            "Encoding": PDFDictionary({"Differences": PDFArray([0, *map(PDFName, names)])}),
            "CharProcs": PDFDictionary(procedures),
            "Resources": PDFDictionary({}),
            "ToUnicode": stream(TO_UNICODE.format("\n".join(letters))),
        }
    )


def _procedure(character: Character) -> str:
    steps = [f"{character.width} 0 {' '.join(map(str, bounds(character.glyphs)))} d1"]
    for glyph in character.glyphs:
        pen = _Pen(glyph)
        glyph.font.draw_glyph_with_pen(glyph.number, pen)
        steps += [*pen.steps, "f"] if pen.steps else []  # each by itself: overlaps must not cancel
    return "\n".join(steps)


class _Pen:
    """Takes a glyph's outline from HarfBuzz, which names the methods, as a path in a PDF."""

    def __init__(self, glyph: Glyph) -> None:
        self.steps: list[str] = []
        self._glyph, self._at = glyph, (0.0, 0.0)

    def moveTo(self, end: Point) -> None:
        self._add("m", end)

    def lineTo(self, end: Point) -> None:
        self._add("l", end)

    def curveTo(self, *points: Point) -> None:
        self._add("c", *points)

    def qCurveTo(self, control: Point, end: Point) -> None:
        """A PDF has only cubic curves."""
        cubic = (((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self._at, end))
        self._add("c", *cubic, end)

    def closePath(self) -> None:
        self.steps.append("h")

    def _add(self, operator: str, *points: Point) -> None:
        placed = (f"{self._glyph.x + x:.0f} {self._glyph.y + y:.0f}" for x, y in points)
        self.steps.append(f"{' '.join(placed)} {operator}")
        self._at = points[-1]
