"""The report's view of one beat: a parabola on each wave, and the matrix of beats around it."""

import numpy as np

from delineation.core.arrays import windows
from delineation.core.beats import Delineation
from delineation.core.recording import Recording
from delineation.methods.beat_view import BeatView
from delineation.methods.contract import Curve, Panel, Settings
from delineation.methods.parabola.fit import RATE_HZ, low_pass, polynomial_baseline, require_samples

LONE_PERIOD_S = 0.8
LONGEST_PERIOD_S = 2.0
MAX_OVERLAID = 25
OVERLAY_STEP = 2  # every second sample is enough to draw


def beat_matrix(signal: np.ndarray, r_peaks: np.ndarray, period: int) -> np.ndarray:
    """Cut a signal into one row a beat, with R in the middle.

    Parameters
    ----------
    signal : array_like, shape (samples,)
        One lead, in any unit. Its NaNs are kept.
    r_peaks : array_like, shape (beats,)
        In samples; each is rounded to the nearest.
    period : int
        The width of a row in samples, usually the mean RR interval. An even one gains a sample.

    Returns
    -------
    ndarray, shape (rows, width)
        A beat that is cut by an end, or whose R is NaN, has no row. Without beats there are none.

    Raises
    ------
    ValueError
        If `signal` or `r_peaks` is no array of numbers, or `period` not a whole number of samples.
    """
    signal, r_peaks = np.asarray(signal), np.asarray(r_peaks)
    if signal.dtype.kind not in "biuf" or not signal.ndim:
        raise ValueError("signal must be an array of numbers, such as recording.signal[:, 0].")
    if r_peaks.dtype.kind not in "iuf":
        raise ValueError("r_peaks must be positions in samples, such as result.beats.r_peak.")
    period = require_samples("period", period)
    starts = np.rint(r_peaks[np.isfinite(r_peaks)]).astype(int) - period // 2
    width = period // 2 * 2 + 1
    return windows(signal, starts[(starts >= 0) & (starts + width <= len(signal))], width)


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    view = BeatView.of(excerpt, found, beat, RATE_HZ)
    signal = low_pass(view.signal, view.rate)
    return [_parabolas(view, signal, settings), _overlay(view, signal)]


def _parabolas(view: BeatView, signal: np.ndarray, settings: Settings) -> Panel:
    def stored(name: str) -> float:
        return float(view.found.details[name][view.beat]) if name in view.found.details else np.nan

    level = stored("isoelectric_mv")
    curves = [view.curve("ECG", signal, "faint")]
    if np.isfinite(level):
        curves.append(view.curve("Isoelectric level", np.full(len(signal), level), "dashed"))
    rows: list[tuple[str | float | None, ...]] = []
    for wave in "pqrst":
        peak_ms = view.time_ms(view.mark(f"{wave}_peak"))
        if np.isnan(peak_ms):
            continue
        names = f"{wave}_opening_mv_per_s2", f"{wave}_vertex_mv"
        rows.append((wave.upper(), round(peak_ms), *map(view.detail, names)))
        half_ms = settings["pt_half_width_ms" if wave in "pt" else "qs_half_width_ms"]
        away_ms = np.linspace(-half_ms, half_ms, 21)
        arc = stored(names[0]) * (away_ms / 1000) ** 2 + stored(names[1]) + level
        if np.isfinite(arc).all():
            curves.append(Curve(wave.upper(), peak_ms + away_ms, arc))
    return Panel(
        "A parabola on each wave",
        f"Lead {view.lead_name}. The vertex is a wave's height over the isoelectric level. The "
        "opening is negative for an upward wave, and larger the sharper the wave is.",
        tuple(curves),
        y_label=view.unit,
        columns=("Wave", "Time from R (ms)", "Opening a (mV/s²)", "Vertex v (mV)"),
        rows=tuple(rows),
    )


def _overlay(view: BeatView, signal: np.ndarray) -> Panel:
    levelled = np.where(view.missing, np.nan, signal - polynomial_baseline(signal, view.rate))
    r_peaks = view.found.beats.r_peak[max(0, view.beat - MAX_OVERLAID // 2) :][:MAX_OVERLAID]
    mean_rr = np.diff(r_peaks).mean() if len(r_peaks) > 1 else LONE_PERIOD_S * view.rate
    period = round(min(mean_rr, LONGEST_PERIOD_S * view.rate))
    time_ms = np.arange(-(period // 2), period // 2 + 1)[::OVERLAY_STEP] * 1000 / view.rate

    def overlaid(name: str, peaks: np.ndarray, style: str) -> Curve:
        rows = beat_matrix(levelled, peaks, period)[:, ::OVERLAY_STEP]
        lifted = np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan)
        return Curve(
            name, np.tile(np.append(time_ms, time_ms[-1]), len(rows)), lifted.ravel(), style
        )

    return Panel(
        "Beat matrix",
        "The neighbouring beats, each cut to the mean RR interval with R in the middle.",
        (
            overlaid("Neighbouring beats", r_peaks, "faint"),
            overlaid("This beat", np.array([view.mark("r_peak")]), "line"),
        ),
        y_label=view.unit,
    )
