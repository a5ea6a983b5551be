"""Which letters are printed, which need shaping, and which no font can draw."""

import unicodedata
from functools import cache

from icu4py.breakers import CharacterBreaker
from reportlab.pdfbase.pdfmetrics import getFont

from frontend.pdf.text.faces import BOLD, FONT, font_for

OVERRIDES = "\u202d\u202e"  # they would print 480 as 084
REPLACED = dict.fromkeys(("Cc", "Zl", "Zp", "Zs"), " ") | {"Cs": "\ufffd"}  # by category


def plain(text: str) -> str:
    """Composed, on one line, and with no control characters."""
    kept = (letter for letter in text if letter not in OVERRIDES)
    text = "".join(REPLACED.get(unicodedata.category(letter), letter) for letter in kept)
    if unicodedata.is_normalized("NFC", text):
        return text
    # Only where that joins letters. NFC also swaps the variants that Japanese names are written in.
    return "".join(min(one, unicodedata.normalize("NFC", one), key=len) for one in graphemes(text))


def needs_shaping(text: str) -> bool:
    """Of a `plain` text: whether DejaVu's glyphs, one after the other, would be wrong."""
    return not (text.isascii() or _simple_letters().issuperset(text))


def graphemes(text: str) -> list[str]:
    """What a reader takes for one letter: a base with its marks, or a conjunct."""
    return list(CharacterBreaker(text, "und"))


def missing_letters(text: str) -> list[str]:
    """Those that no font has, each once."""
    text = plain(text)
    letters = dict.fromkeys(text) if needs_shaping(text) else {}
    return [letter for letter in letters if not font_for(frozenset(letter), False)]


def code_point(letter: str) -> str:
    return f"U+{ord(letter):04X}"


@cache
def _simple_letters() -> frozenset[str]:
    """reportlab maps no letter beyond U+FFFF back to its text."""
    regular, bold = (getFont(name).face.charToGlyph.keys() for name in (FONT, BOLD))
    return frozenset(
        letter
        for letter in (chr(code) for code in regular & bold if code <= 0xFFFF)
        if unicodedata.category(letter)[0] not in "CM"
        and unicodedata.bidirectional(letter) not in ("R", "AL", "AN")
    )
