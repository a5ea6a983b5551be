"""Draw the manual's picture of each published method: two of its panels, on a synthetic beat.

python -m benchmarks.reproduce.pictures docs/images
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import delineation
from benchmarks.reproduce.__main__ import PAPERS
from delineation.methods import find_method
from delineation.methods.contract import Panel
from delineation.synthetic import synthetic_holter

STYLES: dict[str, dict] = {
    "line": {"linewidth": 1.6},
    "faint": {"linewidth": 1.0, "color": "0.6"},
    "dashed": {"linewidth": 1.0, "linestyle": "--"},
    "points": {"linestyle": "", "marker": "o", "markersize": 4},
}


def draw(panels: list[Panel], path: Path) -> None:
    figure = Figure((9, 2.8), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        for curve in panel.curves:
            axes.plot(curve.x, curve.y, label=curve.name, **STYLES[curve.style])
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set_title(panel.title, loc="left", fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
        if len(panel.curves) > 1:
            axes.legend(framealpha=0.9, edgecolor="none", fontsize="x-small")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    made = synthetic_holter(12, 500, heart_rate_bpm=55, noise_mv=0.02, apc_share=0, pvc_share=0)
    recording = made.recording
    r_peaks = delineation.detect_beats(recording)
    for method in map(find_method, PAPERS):
        assert method.explain is not None
        settings = method.check_settings()
        found = method.delineate(recording, 0, settings, r_peaks)
        panels = method.explain(recording, found, len(found.beats) // 2, settings)
        draw(panels[:2], folder / f"method-{method.name}.png")


if __name__ == "__main__":
    main()
