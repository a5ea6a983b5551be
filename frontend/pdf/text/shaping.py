"""Turns letters into placed glyphs with HarfBuzz. Lengths are in thousandths of the font size."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb

from frontend.pdf.text.direction import CONTROLS, embedding_levels
from frontend.pdf.text.faces import bundled, draws, font_for, script_of
from frontend.pdf.text.letters import code_point, graphemes

# China, Japan and Korea write the same Han letter in different forms.
LANGUAGE_OF_SCRIPT = {"Hira": "ja", "Kana": "ja", "Hang": "ko"}
LANGUAGE_OF_CHARSET = {"gb2312": "zh-Hans", "big5": "zh-Hant", "cp932": "ja"}
_han_language = ContextVar("han_language", default="zh-Hans")


class Glyph(NamedTuple):
    font: hb.Font
    number: int
    x: int
    y: int


class Cluster(NamedTuple):
    """Glyphs that cannot be parted. `text` is their letters from left to right."""

    start: int | None  # in the paragraph, if a letter of it begins here
    text: str
    level: int
    width: int
    glyphs: tuple[Glyph, ...]


class Run(NamedTuple):
    """What letters must share to be shaped together. Without a font they cannot be drawn."""

    font: hb.Font | None
    script: str | None
    level: int
    bold: bool


def shape(text: str, rtl: bool, bold_letters: int) -> list[Cluster]:
    """A `plain` paragraph's clusters in reading order. The first `bold_letters` are bold."""
    clusters: list[Cluster] = []
    codes, start = list(map(ord, text)), 0
    for run, letters in groupby(_runs(text, rtl, bold_letters)):
        span = range(start, start := start + len(list(letters)))
        if run.font:
            clusters += _shaped(codes, span, run)
        else:
            clusters += [one for at in span for one in _stand_in(text[at], at, run)]
    return clusters


def bounds(glyphs: tuple[Glyph, ...]) -> tuple[int, int, int, int]:
    """The left, bottom, right and top of their ink and their origin."""
    across, up = [0], [0]
    for font, number, x, y in glyphs:
        if ink := font.get_glyph_extents(number):
            across += [x + ink.x_bearing, x + ink.x_bearing + ink.width]
            up += [y + ink.y_bearing, y + ink.y_bearing + ink.height]
    return min(across), min(up), max(across), max(up)


@contextmanager
def han_forms_of(text: str) -> Iterator[None]:
    """Meanwhile, Han letters take the forms of the language that `text` seems to be in."""
    letters = [letter for letter in dict.fromkeys(text) if not letter.isascii()]
    han = "".join(letter for letter in letters if script_of(letter) == "Hani")
    languages = [LANGUAGE_OF_SCRIPT.get(script_of(letter) or "") for letter in letters]
    languages += [
        language
        for charset, language in LANGUAGE_OF_CHARSET.items()
        if han.encode(charset, "ignore").decode(charset) == han
    ]
    token = _han_language.set(next(filter(None, languages), _han_language.get()))
    try:
        yield
    finally:
        _han_language.reset(token)


def _runs(text: str, rtl: bool, bold_letters: int) -> Iterator[Run]:
    """One for each letter. Digits and punctuation go with the script before them."""
    fonts = [*_fonts(text[:bold_letters], True), *_fonts(text[bold_letters:], False)]
    script = next(filter(None, map(script_of, text)), None)
    for at, level in enumerate(embedding_levels(text, rtl)):
        script = script_of(text[at]) or script
        yield Run(fonts[at], script, level, at < bold_letters)


def _fonts(text: str, bold: bool) -> list[hb.Font | None]:
    """One for each letter. A script keeps to one font if it can, or its words would not join."""
    parts, by_script = graphemes(text), defaultdict(set)
    for part in parts:
        by_script[script_of(part[0])].add(part)
    of_script = {name: font_for(frozenset(own), bold) for name, own in by_script.items() if name}
    in_use = [bundled(bold), *filter(None, of_script.values())]

    def choose(part: str) -> list[hb.Font | None]:
        font = (
            of_script.get(script_of(part[0]) or "")
            or next((one for one in in_use if draws(one, part)), None)
            or font_for(frozenset([part]), bold)
        )
        return [font or font_for(frozenset(letter), bold) for letter in part]

    chosen = {part: choose(part) for part in set(parts)}
    return [font for part in parts for font in chosen[part]]


def _shaped(codes: list[int], span: range, run: Run) -> list[Cluster]:
    step = -1 if run.level % 2 else 1
    first = max(span.start - 5, 0)  # HarfBuzz looks this far around a run, to join it
    buffer = hb.Buffer()
    buffer.add_codepoints(codes[first : span.stop + 5], span.start - first, len(span))
    buffer.direction, buffer.script = "ltr" if step > 0 else "rtl", run.script or "Latn"
    buffer.language = _han_language.get() if run.script in ("Hani", *LANGUAGE_OF_SCRIPT) else "und"
    hb.shape(run.font, buffer)
    glyphs: dict[int, list[Glyph]] = defaultdict(list)
    widths: dict[int, int] = defaultdict(int)
    for info, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
        at = first + info.cluster
        glyphs[at].append(
            Glyph(run.font, info.codepoint, widths[at] + place.x_offset, place.y_offset)
        )
        widths[at] += place.x_advance
    starts = sorted(glyphs)
    texts = (
        "".join(map(chr, codes[a:b])) for a, b in zip(starts, [*starts[1:], span.stop], strict=True)
    )
    return [
        Cluster(at, CONTROLS.sub("", text)[::step], run.level, widths[at], tuple(glyphs[at]))
        for at, text in zip(starts, texts, strict=True)
    ]


def _stand_in(letter: str, start: int, run: Run) -> Iterator[Cluster]:
    """The code point of a letter that no font has, since a box would not say what is lost."""
    font, level = bundled(run.bold), run.level + run.level % 2  # it runs from left to right
    for at, sign in enumerate(f"[{code_point(letter)}]"):
        glyph = Glyph(font, font.get_nominal_glyph(ord(sign)), 0, 0)
        width = font.get_glyph_h_advance(glyph.number)
        yield Cluster(None if at else start, sign, level, width, (glyph,))
