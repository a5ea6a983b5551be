"""The fonts: DejaVu Sans, which is bundled, and for what it lacks those of the machine."""

import os
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import filterfalse
from pathlib import Path

import uharfbuzz as hb
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
BUNDLED = Path(__file__).parents[1] / "fonts"
for _name in (FONT, BOLD):
    pdfmetrics.registerFont(TTFont(_name, BUNDLED / f"{_name}.ttf"))
pdfmetrics.registerFontFamily(FONT, normal=FONT, bold=BOLD)

EM = 1000  # the unit of every glyph, whatever its font's own
REGULAR_WEIGHT, BOLD_WEIGHT, MIN_BOLD_WEIGHT = 400, 700, 600
EMBOLDEN_EM = 0.025  # for a font that has no bold
# Scripts that are misspelt by a font that has their letters but no rules for joining them.
NEED_RULES = {
    *("Beng", "Deva", "Gujr", "Guru", "Knda", "Mlym", "Orya", "Sinh", "Taml", "Telu"),
    *("Khmr", "Mong", "Mymr", "Syrc", "Tibt"),
}
PLACEHOLDERS = re.compile("Last ?Resort|Unifont Sample")  # families with a box for any letter
SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
FOLDERS = (
    str(BUNDLED),  # the regular has letters that the bold lacks
    "~/.fonts",
    "~/.local/share/fonts",
    "/usr/local/share/fonts",
    "/usr/share/fonts",
    "~/Library/Fonts",
    "/Library/Fonts",
    "/System/Library/Fonts",
    "$WINDIR/Fonts",
)


@cache
def bundled(bold: bool) -> hb.Font:
    path = BUNDLED / f"{BOLD if bold else FONT}.ttf"
    return _font(hb.Face(hb.Blob.from_file_path(path)), bold)


@lru_cache(maxsize=4096)
def font_for(graphemes: frozenset[str], bold: bool) -> hb.Font | None:
    """The best font that draws them all. The machine's are looked at only if DejaVu does not."""
    if all(draws(bundled(bold), one) for one in graphemes):
        return bundled(bold)
    return next((font for font in _installed(bold) if all(draws(font, g) for g in graphemes)), None)


def draws(font: hb.Font, grapheme: str) -> bool:
    """Never a letter for private use: each font has something else there, mostly an icon."""
    glyphs = []
    for letter in filterfalse(_is_blank, grapheme):
        glyphs.append(font.get_nominal_glyph(ord(letter)))
        if not glyphs[-1] or unicodedata.category(letter) == "Co":
            return False
    return not glyphs or (_has_ink(font, glyphs[0]) and _can_shape(font, script_of(grapheme[0])))


@lru_cache(maxsize=4096)
def script_of(letter: str) -> str | None:
    """Its ISO 15924 code; None for what all scripts share."""
    buffer = hb.Buffer()
    buffer.add_str(letter)
    buffer.guess_segment_properties()
    return buffer.script


def _can_shape(font: hb.Font, script: str | None) -> bool:
    if script not in NEED_RULES or "morx" in font.face.table_tags:  # Apple's rules name no script
        return True
    return script in map(hb.ot_tag_to_script, font.face.get_table_script_tags("GSUB"))


@lru_cache(maxsize=4096)
def _is_blank(letter: str) -> bool:
    """A space, a joiner or the like, for which HarfBuzz needs no glyph."""
    buffer, font = hb.Buffer(), bundled(False)
    buffer.add_str(letter)
    buffer.guess_segment_properties()
    hb.shape(font, buffer)
    return all(one.codepoint and not _has_ink(font, one.codepoint) for one in buffer.glyph_infos)


def _has_ink(font: hb.Font, glyph: int) -> bool:
    extents = font.get_glyph_extents(glyph)
    return bool(extents and extents.width)


@cache
def _installed(bold: bool) -> list[hb.Font]:
    """The best first: Noto Sans, upright, and nearest in weight. Unifont is made of pixels."""

    def rank(face: hb.Face) -> tuple[bool | float, ...]:
        family, style = _family(face), hb.Font(face).get_style_value
        return (
            "Unifont" in family,
            "Mono" in family,
            not family.startswith("Noto Sans"),
            "Serif" in family,
            style(hb.StyleTag.ITALIC),
            abs(style(hb.StyleTag.WIDTH) - 100),
            abs(style(hb.StyleTag.WEIGHT) - (BOLD_WEIGHT if bold else REGULAR_WEIGHT)),
        )

    return [_font(face, bold) for face in sorted(filter(_is_usable, _faces()), key=rank)]


def _faces() -> Iterator[hb.Face]:
    """`os.walk` passes over a folder that is missing or locked."""
    for top in FOLDERS:
        path = os.path.expandvars(os.path.expanduser(top))  # noqa: PTH111  (`Path` needs a home)
        for folder, _, names in sorted(os.walk(path, followlinks=True)):
            for name in sorted(names):
                if name.lower().endswith(SUFFIXES):
                    yield from _faces_in(Path(folder, name))


def _faces_in(path: Path) -> list[hb.Face]:
    try:
        blob = hb.Blob.from_file_path(path)
    except (hb.HarfBuzzError, UnicodeError):
        return []
    return [hb.Face(blob, index) for index in range(hb.Face(blob).count)]


def _is_usable(face: hb.Face) -> bool:
    """It has plain outlines of real letters."""
    tables = set(face.table_tags)
    is_plain = tables & {"glyf", "CFF ", "CFF2"} and not tables & {"CBDT", "COLR", "sbix", "SVG "}
    return bool(is_plain) and not PLACEHOLDERS.search(_family(face))


def _family(face: hb.Face) -> str:
    return face.get_name(hb.OTNameIdPredefined.FONT_FAMILY) or ""


def _font(face: hb.Face, bold: bool) -> hb.Font:
    font = hb.Font(face)
    font.scale = (EM, EM)
    if any(axis.tag == "wght" for axis in face.axis_infos):
        font.set_variations({"wght": BOLD_WEIGHT if bold else REGULAR_WEIGHT})
    if bold and font.get_style_value(hb.StyleTag.WEIGHT) < MIN_BOLD_WEIGHT:
        font.synthetic_bold = (EMBOLDEN_EM, EMBOLDEN_EM, True)
    return font
