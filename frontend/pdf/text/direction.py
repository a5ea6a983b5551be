"""Right-to-left text among left-to-right, by the Unicode bidirectional algorithm (UAX #9)."""

import re
import unicodedata
from itertools import accumulate

from bidi import get_display

LRM, RLM = "\u200e", "\u200f"
LRI, RLI, PDI = "\u2066", "\u2067", "\u2069"
ISOLATES = re.compile("[\u2066-\u2069]")
ISOLATED = re.compile("[\u2066-\u2068][^\u2069]*")
CONTROLS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")
IS_RTL = {"L": False, "R": True, "AL": True}


def isolated(text: str) -> str:
    """For a name or an ID within a line: it cannot then reorder the words and numbers beside it."""
    if not _has_rtl(text):
        return text
    text = ISOLATES.sub("", text)
    return f"{RLI if is_rtl(text) else LRI}{text}{PDI}"


def is_rtl(text: str) -> bool:
    """Whether its first word, or most of its words, run from right to left.

    Departs from UAX #9, which asks only the first: a Hebrew conclusion may well begin with "QTc".
    A direction mark at its start decides alone.
    """
    if text.startswith((LRM, RLM)):
        return text[0] == RLM
    strong = (
        next(
            (IS_RTL[kind] for kind in map(unicodedata.bidirectional, word) if kind in IS_RTL), None
        )
        for word in ISOLATED.sub(" ", text).split()
    )
    words = [one for one in strong if one is not None]
    return bool(words) and (words[0] or sum(words) > len(words) / 2)


def cut_in_two(text: str, at: int) -> tuple[str, str]:
    """Before and after index `at`. Both parts of a paragraph keep the direction of the whole."""
    earlier, line_end, before = text[:at].rpartition("\n")
    after, next_end, later = text[at:].partition("\n")
    if before.strip() and after.strip() and _has_rtl(before + after):
        mark = RLM if is_rtl(before + after) else LRM
        before, after = mark + before.lstrip(), mark + after.lstrip()
    return (earlier + line_end + before).rstrip(), (after + next_end + later).strip()


def embedding_levels(text: str, rtl: bool) -> list[int]:
    """One for each letter of a paragraph. An odd level runs from right to left."""
    if not (rtl or _has_rtl(text)):
        return [0] * len(text)
    # python-bidi gives its levels only in this listing, one for each byte of UTF-8.
    listing = str(get_display(text, base_dir="R" if rtl else "L", debug=True))
    by_byte = re.findall(r"\d+", listing.partition("\n    levels: [")[2].partition("]")[0])
    return [int(by_byte[end - 1]) for end in accumulate(len(one.encode()) for one in text)]


def visual_order(levels: list[int]) -> list[int]:
    """The indices of one line's parts from left to right (rule L2)."""
    order = list(range(len(levels)))
    for level in range(max(levels, default=0), 0, -1):
        for run in re.finditer(b"\1+", bytes(one >= level for one in levels)):
            order[run.start() : run.end()] = reversed(order[run.start() : run.end()])
    return order


def _has_rtl(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL", "AN") for letter in text)
