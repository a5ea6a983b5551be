"""One beat through the smoother, the filter and the predictor, and the horizon along it."""

import numpy as np

from delineation.core import ufir as filters
from delineation.core.arrays import values_at
from delineation.core.beats import Delineation
from delineation.core.filters import fill_gaps
from delineation.core.recording import Recording
from delineation.core.ufir import PUBLISHED_APC_MV, PUBLISHED_HEALTHY_MV
from delineation.methods.contract import Curve, Panel, Settings
from delineation.methods.ufir.method import horizons_of
from delineation.methods.ufir.qrs import bound_qrs

SHOWN_S = (-0.35, 0.55)
MODES = {
    "smoothing": "Smoothing",
    "least_noise": "Smoothing at the least noisy lag",
    "filtering": "Filtering",
    "prediction": "Prediction",
}


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    if "horizon_ms" not in found.details or np.isnan(found.details["horizon_ms"][beat]):
        return [Panel("UFIR estimates", "This beat was not marked by the method.")]
    rate, degree = excerpt.sampling_rate, settings["degree"]
    unit = "mV" if excerpt.calibrated else "Unknown unit"
    recorded = excerpt.signal[:, int(found.details["marked_lead"][beat])]
    signal, gaps = fill_gaps(recorded), np.where(np.isnan(recorded), np.nan, 0)
    time_ms = (np.arange(len(signal)) - found.beats.r_peak[beat]) * 1000 / rate
    shown = (time_ms >= 1000 * SHOWN_S[0]) & (time_ms <= 1000 * SHOWN_S[1])
    horizon_s = float(found.details["horizon_ms"][beat]) / 1000
    complexes = bound_qrs(signal, rate, found.beats.r_peak)
    horizons = horizons_of(len(signal), rate, complexes, horizon_s, settings)
    longest = int(horizons.max())

    def curve(name: str, values: np.ndarray, style: str = "line") -> Curve:
        return Curve(name, time_ms[shown], (values + gaps)[shown], style)

    curves, rows = [curve("Signal", recorded, "faint")], []
    for mode, name in MODES.items():
        own_horizons = horizons_of(
            len(signal), rate, complexes, horizon_s, {**settings, "mode": mode}
        )
        estimates = filters.estimate_adaptively(signal, degree, own_horizons, mode)
        curves.append(curve(name, estimates, "line" if mode == settings["mode"] else "dashed"))
        shift = filters.shift_for(mode, degree, longest)
        error = float(np.std((signal - estimates)[shown]))
        passed = filters.noise_gain(degree, longest, shift)
        rows.append((name, shift, round(passed, 3), round(error, 4)))
    estimators = Panel(
        "Smoothing, filtering and prediction",
        f"Each fits a polynomial of degree {degree} to {longest} samples, and reads it within "
        "them, at their end, or one step beyond. The solid line is the one that was marked.",
        tuple(curves),
        y_label=unit,
        columns=("Estimate", "Shift p (samples)", "Noise power gain", f"Residual SD ({unit})"),
        rows=tuple(rows),
    )
    horizon = Panel(
        "The horizon",
        "It shrinks across the QRS complex, which a long horizon would flatten."
        if settings["adaptive"]
        else "It is fixed here, so the QRS complex is flattened.",
        (curve("Horizon", horizons * 1000 / rate),),
        y_label="Horizon (ms)",
    )
    smooth = filters.estimate_adaptively(signal, degree, horizons, settings["mode"]) + gaps
    return [estimators, horizon, _p_wave_panel(found, beat, time_ms, smooth, unit)]


def _p_wave_panel(
    found: Delineation, beat: int, time_ms: np.ndarray, smooth: np.ndarray, unit: str
) -> Panel:
    title = "The paper's P-wave features"
    marks = np.array([getattr(found.beats, name)[beat] for name in ("p_on", "p_peak", "p_off")])
    if np.isnan(marks[1]):
        return Panel(title, "This beat has no P wave that could be marked.")
    near = (time_ms > values_at(time_ms, marks)[1] - 150) & (time_ms < -20)
    amplitude, duration = (
        float(found.details[name][beat]) for name in ("p_steep_amplitude_mv", "p_steep_duration_ms")
    )
    return Panel(
        title,
        "Measured between the wave's steepest points, so both are smaller than a clinician's. The "
        "paper's intervals are {}–{} mV for APCs and {}–{} mV for healthy beats.".format(
            *PUBLISHED_APC_MV, *PUBLISHED_HEALTHY_MV
        ),
        (
            Curve("Estimate", time_ms[near], smooth[near]),
            Curve("Feet and peak", values_at(time_ms, marks), values_at(smooth, marks), "points"),
        ),
        y_label=unit,
        columns=("Feature", "Value"),
        rows=(
            ("Amplitude (mV)", round(amplitude, 3) if np.isfinite(amplitude) else None),
            ("Duration (ms)", round(duration) if np.isfinite(duration) else None),
        ),
    )
