"""The report's view of one beat: the background, the residual and the kinds of wave."""

import numpy as np

from delineation.core.beats import Delineation
from delineation.core.recording import Recording
from delineation.methods.beat_view import BeatView
from delineation.methods.bilateral.background import (
    ENHANCEMENT_HALF_WIDTH,
    RATE_HZ,
    clean,
    enhance,
    predict_background,
    window_range,
)
from delineation.methods.contract import Panel, Settings

PEAKS = ("p_peak", "q_peak", "r_peak", "s_peak", "t_peak")
BOUNDS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_on", "t_off")


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    view = BeatView.of(excerpt, found, beat, RATE_HZ)
    signal = clean(view.signal, view.rate)
    background = predict_background(signal, window_range(signal), settings["filter_half_width"])
    residual = signal - background
    mean_residual = enhance(residual) / (2 * ENHANCEMENT_HALF_WIDTH + 1)
    return [
        Panel(
            "Predicted background",
            f"Lead {view.lead_name}. The filter lowers the QRS and leaves slow waves alone; "
            "P and T are sought in what it predicts.",
            (
                view.curve("ECG", signal, "faint"),
                view.curve("Background", background),
                view.points("Peaks", signal, PEAKS),
                view.points("Onsets and offsets", signal, BOUNDS),
            ),
            y_label=view.unit,
            columns=("Wave", "Kind", "Onset (ms)", "Peak (ms)", "Offset (ms)"),
            rows=tuple(_row(view, letter) for letter in "prt"),
        ),
        Panel(
            "Residual",
            "The ECG less its background. A beat lies where the running mean of its size peaks.",
            (view.curve("Residual", residual), view.curve("Running mean", mean_residual, "dashed")),
            y_label=view.unit,
        ),
    ]


def _row(view: BeatView, letter: str) -> tuple[str | float | None, ...]:
    wave = "qrs" if letter == "r" else letter
    words = [view.detail(f"{letter}_polarity"), view.detail(f"{letter}_kind")]
    kind = (
        ", ".join(filter(None, words)) if np.isfinite(view.mark(f"{letter}_peak")) else "not found"
    )
    times = (view.mark_ms(name) for name in (f"{wave}_on", f"{letter}_peak", f"{wave}_off"))
    return (letter.upper(), kind or None, *times)
