"""Draw the manual's picture of each published method: its first panel, on a synthetic beat.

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


def draw(panel: Panel, path: Path) -> None:
    figure = Figure((7, 2.4), layout="constrained")
    axes = figure.subplots()
    for curve in panel.curves:
        axes.plot(curve.x, curve.y, label=curve.name, **STYLES[curve.style])
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    recording = synthetic_holter(12, 500, heart_rate_bpm=55, apc_share=0, pvc_share=0).recording
    r_peaks = delineation.detect_beats(recording)
    for method in map(find_method, PAPERS):
        assert method.explain is not None
        settings = method.check_settings()
        found = method.delineate(recording, 0, settings, r_peaks)
        panels = method.explain(recording, found, len(found.beats) // 2, settings)
        draw(panels[0], folder / f"method-{method.name}.png")


if __name__ == "__main__":
    main()
