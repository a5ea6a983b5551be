"""The report's view of one beat: its bounds, the curvature that chose them, and the filters."""

import numpy as np

from delineation.core.beats import Delineation
from delineation.core.recording import Recording
from delineation.methods.beat_view import BeatView
from delineation.methods.contract import Curve, Panel, Settings
from delineation.methods.curvature.filters import curvature_coefficients, normalised_filter
from delineation.methods.curvature.qrs import RATE_HZ, preprocess
from delineation.methods.wave_search import pq_level, slow_waves

WAVES = ("p", "qrs", "t")
SIDES = {"on": "onset", "off": "offset"}
BOUNDS = tuple(f"{wave}_{side}" for wave in WAVES for side in SIDES)
AROUND_WAVE_S = 0.03


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    view = BeatView.of(excerpt, found, beat, RATE_HZ)
    signal = preprocess(view.signal, view.rate)
    orders = {wave: settings[f"{wave}_order"] for wave in WAVES}
    return [_bounds(view, signal, orders), _coefficients(view, signal, orders), _filters(orders)]


def _bounds(view: BeatView, signal: np.ndarray, orders: dict[str, int]) -> Panel:
    rows = tuple(
        (
            f"{wave.upper()} {word}",
            view.detail(f"{wave}_direction"),
            view.mark_ms(f"{wave}_{side}"),
            orders[wave],
            view.detail(f"{wave}_{side}_curvature_mv"),
        )
        for wave in WAVES
        for side, word in SIDES.items()
        if np.isfinite(view.mark(f"{wave}_{side}"))
    )
    return Panel(
        "Bounds by curvature",
        f"Lead {view.lead_name}. Of the samples where a wave's slope dies away, "
        "the one where the trace bends most is its onset or offset.",
        (
            view.curve("ECG", signal),
            view.points("Peaks", signal, ("p_peak", "q_peak", "r_peak", "s_peak", "t_peak")),
            view.points("Onsets and offsets", signal, BOUNDS),
        ),
        y_label=view.unit,
        columns=("Bound", "Wave", "Time from R (ms)", "Order", "Coefficient (mV)"),
        rows=rows,
    )


def _coefficients(view: BeatView, signal: np.ndarray, orders: dict[str, int]) -> Panel:
    beats, around = view.found.beats, AROUND_WAVE_S * view.rate
    smoothed = slow_waves(signal, beats, pq_level(signal, beats, view.rate), view.rate)
    at = np.arange(len(signal))
    curves: list[Curve] = []
    for wave, trace in zip("pt", smoothed, strict=True):
        bends = curvature_coefficients(trace, orders[wave])
        near = (at >= view.mark(f"{wave}_on") - around) & (at <= view.mark(f"{wave}_off") + around)
        if near.any():
            name = wave.upper()
            curves += [
                view.curve(f"{name}, order {orders[wave]}", np.where(near, bends, np.nan)),
                view.points(f"{name} bounds", bends, (f"{wave}_on", f"{wave}_off")),
            ]
    return Panel(
        "Curvature of P and T",
        "The normalised coefficient: positive at the feet of an upward wave, negative at those "
        "of a downward one.",
        tuple(curves),
        y_label=view.unit,
    )


def _filters(orders: dict[str, int]) -> Panel:
    curves = tuple(
        Curve(
            f"{wave.upper()}, order {order}",
            (np.arange(order) - order // 2) * 1000 / RATE_HZ,
            normalised_filter(order),
        )
        for wave, order in orders.items()
    )
    caption = "Each filter is a parabola that is blind to the level and the slope of the trace."
    return Panel("Curvature filters", caption, curves, "Time from the middle (ms)", "Weight")
