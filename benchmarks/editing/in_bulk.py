"""Through the grid of each label, least typical first, for as long as wrong beats turn up."""

from itertools import product
from typing import Any

from playwright.sync_api import expect

from benchmarks.editing.reader import Reader

LABELS = "VQSN"
PATIENCE = (2, 8, 10_000)  # screens without a wrong beat, in each round through the labels
Cell = dict[str, Any]
IS_SCROLLED = "(top) => Math.abs(document.querySelector('[role=listbox]').scrollTop - top) < 1"
CELLS_IN_SIGHT = """(grid) => {
    const {top, bottom} = grid.getBoundingClientRect();
    const seen = [...grid.querySelectorAll("[role=option]")].map((cell) => {
        const box = cell.getBoundingClientRect();
        const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
        const isLast = cell.ariaPosInSet === cell.ariaSetSize;
        const isWhole = box.top > top - 4 && box.bottom < bottom + 4;
        return {sample: Number(cell.dataset.sample), x, y, top: box.top - top, isLast, isWhole};
    });
    return seen.filter(({isWhole}) => isWhole);
}"""


def by_grid(reader: Reader) -> None:
    tab = reader.tab
    reader.click(tab.get_by_role("tab", name="Beats"))
    expect(tab.get_by_role("listbox").get_by_role("option").first).to_be_visible()
    for patience, label in product(PATIENCE, LABELS):
        card = tab.get_by_role("button", name=f"All {label}:")
        if reader.is_done or label not in reader.labels:
            continue
        if patience != PATIENCE[0] or card.get_attribute("aria-pressed") != "true":
            reader.click(card)
        _look_through(reader, patience)


def _look_through(reader: Reader, patience: int) -> None:
    """A selection grows from screen to screen, until a beat needs another key."""
    grid = reader.tab.get_by_role("listbox")
    held, clean = None, 0
    while True:
        expect(grid).not_to_have_attribute("aria-busy", "true")
        reader.screens += 1
        cells = grid.evaluate(CELLS_IN_SIGHT)
        for cell in cells:
            cell["beat"] = reader.beat_at(cell["sample"])
        keys = {key for cell in cells if (key := reader.key_for(cell["beat"]))}
        clean = 0 if keys else clean + 1
        for key in sorted(keys, key=lambda key: (key != held, key)):
            while not reader.is_done and (box := _best_box(reader, cells, key)):
                if held not in (None, key):
                    _apply(reader, held, cells[0])
                corners = ((cell["x"], cell["y"]) for cell in (box[0], box[-1]))
                reader.drag(next(corners), next(corners), "Control" if held == key else None)
                reader.note((cell["beat"] for cell in box), held := key)
        if reader.is_done or clean >= patience or cells[-1]["isLast"]:
            break
        rows = sorted({cell["top"] for cell in cells})
        _scroll(reader, rows[-1] + rows[1] - rows[0] - 3, cells[0])
    if held:
        reader.press(held)


def _apply(reader: Reader, key: str, first: Cell) -> None:
    """The grid follows its cursor after an edit of one beat. Scrolling back is a screen more."""
    grid = reader.tab.get_by_role("listbox")
    before = grid.evaluate("(grid) => grid.scrollTop")
    reader.press(key)
    if moved := grid.evaluate("(grid) => grid.scrollTop") - before:
        reader.screens += 1
        _scroll(reader, -moved, first)


def _scroll(reader: Reader, pixels: float, over: Cell) -> None:
    grid = reader.tab.get_by_role("listbox")
    top, most = grid.evaluate("(grid) => [grid.scrollTop, grid.scrollHeight - grid.clientHeight]")
    reader.tab.mouse.move(over["x"], over["y"])
    reader.tab.mouse.wheel(0, pixels)
    reader.tab.wait_for_function(IS_SCROLLED, arg=min(top + pixels, most), timeout=30_000)
    grid.evaluate("() => new Promise(requestAnimationFrame)")


def _best_box(reader: Reader, cells: list[Cell], key: str) -> list[Cell]:
    """The rectangle that puts most beats right, and holds none whose true label is another."""
    boxes = [
        [one for one in cells if a["x"] <= one["x"] <= b["x"] and a["y"] <= one["y"] <= b["y"]]
        for a, b in product([one for one in cells if reader.true_key(one["beat"]) == key], repeat=2)
    ]
    pure = [box for box in boxes if all(reader.true_key(one["beat"]) == key for one in box)]

    def gain(box: list[Cell]) -> int:
        return sum(reader.key_for(one["beat"]) == key for one in box)

    best = max(pure, key=lambda box: (gain(box), -len(box)), default=[])
    return best if gain(best) else []
