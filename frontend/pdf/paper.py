"""ECG paper at true scale, drawn as vectors. All positions are in mm from the lower left."""

from collections.abc import Callable
from functools import partial

import numpy as np
from reportlab.lib.colors import Color, HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable
from scipy.ndimage import binary_erosion

from delineation.core.arrays import runs
from frontend.pdf.style import INK, WIDTH_MM
from frontend.pdf.text.faces import BOLD, FONT
from frontend.pdf.text.lines import draw_line, line_width, shorten

MM_PER_S, MM_PER_MV = 25.0, 10.0
LEFT_MM = 15.0  # room for the calibration pulse
TEXT_MM = 2.3
NAME_SHIFT_MM = 20  # how far a lead's name may move to clear a beat
GRID = ((1, 0.04, HexColor("#f3d5d2")), (5, 0.1, HexColor("#e2a39d")))


class Drawing(Flowable):
    """A list of strokes and words, replayed when the page is laid out."""

    def __init__(self, height_mm: float, width_mm: float = WIDTH_MM) -> None:
        super().__init__()
        self.width_mm, self.height_mm = width_mm, height_mm
        self.width, self.height = width_mm * mm, height_mm * mm
        self._steps: list[Callable[[Canvas], None]] = []

    def line(
        self, x: np.ndarray, y: np.ndarray, colour: Color = INK, weight_mm: float = 0.2
    ) -> None:
        """NaN lifts the pen."""
        self._steps.append(partial(_stroke, np.column_stack([x, y]), colour, weight_mm))

    def rule(
        self, x: tuple[float, float], y: tuple[float, float], colour: Color, weight_mm: float = 0.1
    ) -> None:
        self.line(np.array(x), np.array(y), colour, weight_mm)

    def box(self, x: float, y: float, width: float, height: float, colour: Color) -> None:
        def fill(canvas: Canvas) -> None:
            canvas.setFillColor(colour)
            canvas.rect(x, y, width, height, stroke=0, fill=1)

        self._steps.append(fill)

    def text(
        self,
        x: float,
        y: float,
        words: str,
        colour: Color = INK,
        align: float = 0,
        bold: bool = False,
    ) -> None:
        """`align` is 0 for left, 0.5 for centred and 1 for right."""

        def write(canvas: Canvas) -> None:
            canvas.setFillColor(colour)
            draw_line(canvas, x, y, words, BOLD if bold else FONT, TEXT_MM, align)

        self._steps.append(write)

    def draw(self) -> None:
        self.canv.scale(mm, mm)
        frame = self.canv.beginPath()
        frame.rect(-0.1, -0.1, self.width_mm + 0.2, self.height_mm + 0.2)
        self.canv.clipPath(frame, stroke=0)
        self.canv.setLineJoin(1)
        for step in self._steps:
            step(self.canv)


class Paper(Drawing):
    def __init__(self, height_mm: int, width_mm: float = WIDTH_MM) -> None:
        super().__init__(height_mm, width_mm)
        self._traces: list[tuple[np.ndarray, np.ndarray]] = []
        self.spaceAfter = 2
        for step, weight_mm, colour in GRID:
            across, up = np.arange(0, width_mm + 1, step), np.arange(0, height_mm + 1, step)
            ends = np.tile([0, 1, np.nan], len(across) + len(up))
            self.line(across.repeat(3), height_mm * ends[: 3 * len(across)], colour, weight_mm)
            self.line(width_mm * ends[: 3 * len(up)], up.repeat(3), colour, weight_mm)

    def pulse(self, baseline: float) -> None:
        """1 mV for 200 ms."""
        self.line(
            np.array([3, 5, 5, 10, 10, 12]), baseline + MM_PER_MV * np.array([0, 0, 1, 1, 0, 0])
        )

    def trace(
        self,
        left: float,
        baseline: float,
        values_mv: np.ndarray,
        rate: float,
        bounds: tuple[float, float] = (-np.inf, np.inf),
    ) -> bool:
        """Says whether it left `bounds`. The pen is lifted there: a flat top would mislead."""
        x, y = left + MM_PER_S * np.arange(len(values_mv)) / rate, baseline + MM_PER_MV * values_mv
        beyond = (y < bounds[0]) | (y > bounds[1])
        y = np.where(binary_erosion(beyond), np.nan, np.clip(y, *bounds))
        self.line(x, y)
        self._traces.append((x, y))
        return bool(beyond.any())

    def name(self, x: float, y: float, words: str) -> None:
        """At the first place from `x` on that none of the traces drawn so far runs through."""
        crossed = [np.empty(0)]
        for across, up in self._traces:
            low, high = np.minimum(up[:-1], up[1:]), np.maximum(up[:-1], up[1:])
            crossed.append(across[1:][(high > y - 0.3) & (low < y + TEXT_MM)])
        at, width = np.concatenate(crossed), name_width_mm(words)
        places = x + np.arange(0, NAME_SHIFT_MM, 0.5)
        clear = (one for one in places if not ((at > one - 0.5) & (at < one + width + 0.5)).any())
        self.text(next(clear, x), y, words, bold=True)


def name_width_mm(words: str) -> float:
    return line_width(words, BOLD, TEXT_MM)


def short_name(words: str, most_mm: float) -> str:
    return shorten(words, BOLD, TEXT_MM, most_mm)


def _stroke(points: np.ndarray, colour: Color, weight_mm: float, canvas: Canvas) -> None:
    canvas.setStrokeColor(colour)
    canvas.setLineWidth(weight_mm)
    for first, end in runs(np.isfinite(points).all(axis=1)):
        # Written directly: reportlab's path object takes ten times as long for each point.
        places = points[first:end].ravel().tolist() * (2 if end - first == 1 else 1)
        steps = "%.2f %.2f m " + "%.2f %.2f l " * (len(places) // 2 - 1) + "S"
        canvas.addLiteral(steps % tuple(places))
