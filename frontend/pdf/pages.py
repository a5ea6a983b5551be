"""Breaks a report into pages, so that none is left nearly empty."""

from collections import deque
from collections.abc import Iterator

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from frontend.pdf.style import HEIGHT_MM, WIDTH_MM, Block, height_mm

MIN_LAST_PAGE_MM = 0.35 * HEIGHT_MM
MIN_GAIN_MM = 5  # in the emptier of two pages, for which a part is moved
MIN_SPLIT_MM = 25  # less room than this is not worth the start of a table or a text


def paginate(chapters: list[Block]) -> list[Block]:
    """Each chapter starts a page."""
    pages = [page for chapter in chapters if chapter for page in _balanced(_filled(chapter))]
    return [_joined(page) for page in pages]


def draw_page(canvas: Canvas, page: Block, left: float, top: float) -> None:
    for index, part in enumerate(page):
        top -= part.getSpaceBefore() * bool(index)
        top -= part.wrapOn(canvas, WIDTH_MM * mm, HEIGHT_MM * mm)[1]
        part.drawOn(canvas, left, top)
        top -= part.getSpaceAfter()


def _groups(chapter: Block) -> Iterator[Block]:
    """A heading stays with what it heads."""
    group: Block = []
    for part in chapter:
        group.append(part)
        if not part.getKeepWithNext():
            yield group
            group = []
    if group:
        yield group


def _filled(chapter: Block) -> list[list[Block]]:
    pages: list[list[Block]] = [[]]
    waiting = deque(_groups(chapter))
    while waiting:
        group, placed = waiting.popleft(), _joined(pages[-1])
        if height_mm([*placed, *group]) <= HEIGHT_MM:
            pages[-1].append(group)
            continue
        *heads, last = group
        room_mm = HEIGHT_MM - height_mm([*placed, *group]) + height_mm([last]) - 1
        pieces = last.split(WIDTH_MM * mm, room_mm * mm) if room_mm >= MIN_SPLIT_MM else []
        if pieces:
            pages[-1].append([*heads, pieces[0]])
            waiting.extendleft([piece] for piece in reversed(pieces[1:]))
        elif placed:
            waiting.appendleft(group)
        elif heads:
            waiting.extendleft(([last], heads))
            continue
        else:
            raise ValueError("A part of the report is taller than a page.")
        pages.append([])
    return [page for page in pages if page]


def _balanced(pages: list[list[Block]]) -> list[list[Block]]:
    """A short last page takes from the one before, while that stays the fuller."""
    if len(pages) > 1:
        before, last = pages[-2:]
        while (had_mm := height_mm(_joined(last))) < MIN_LAST_PAGE_MM:
            if height_mm(_joined(before[:-1])) < had_mm + MIN_GAIN_MM:
                break
            if height_mm(_joined([before[-1], *last])) > HEIGHT_MM:
                break
            last.insert(0, before.pop())
    return pages


def _joined(groups: list[Block]) -> Block:
    return [part for group in groups for part in group]
