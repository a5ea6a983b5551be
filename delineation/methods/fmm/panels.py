"""The fit of one beat, wave by wave, and the denoised signal around it."""

import numpy as np

from delineation.core.beats import Delineation
from delineation.core.recording import Recording
from delineation.methods.contract import Curve, Panel, Settings
from delineation.methods.fmm.cycles import PHASE
from delineation.methods.fmm.estimation import FittedBeats
from delineation.methods.fmm.method import fitted_signal, stored_fit
from delineation.methods.fmm.model import LETTERS, crest_phase, far_level, trough_phase, wave_values

DENOISED_REACH_S = 2.5


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    if "level" not in found.details or np.isnan(found.details["level"][beat]):
        return [Panel("The five waves", "No model was fitted to this beat.")]
    fitted = stored_fit(found.details)[beat : beat + 1]
    rate, unit = excerpt.sampling_rate, "mV" if excerpt.calibrated else "Unknown unit"
    signal = excerpt.signal[:, int(found.details["marked_lead"][beat])]
    time_s = (np.arange(len(signal)) - found.beats.r_peak[beat]) / rate

    own = (time_s >= -fitted.cycles.before[0]) & (time_s < fitted.cycles.after[0])
    grid_s = fitted.cycles.time(PHASE)[0]
    levels = far_level(fitted.waves[0])
    baseline = fitted.level[0] + levels.sum()
    waves = wave_values(fitted.waves[0], PHASE) - levels[:, None]
    detrended = signal[own] - fitted.trend(time_s[own])[0] - baseline
    fit = Panel(
        "The five waves",
        f"Their sum explains this beat with R² = {found.details['r_squared'][beat]:.3f}. A is a "
        "wave's size, α its place, β its skew (π is a crest, 0 a trough) and ω its width.",
        (
            Curve("Signal", 1000 * time_s[own], detrended, "faint"),
            Curve("Fit", 1000 * grid_s, waves.sum(axis=0)),
            *(Curve(name, 1000 * grid_s, waves[at], "dashed") for at, name in enumerate(LETTERS)),
        ),
        y_label=unit,
        columns=("Wave", f"A ({unit})", "α (rad)", "β (rad)", "ω", "Crest (ms)", "Trough (ms)"),
        rows=_parameter_rows(fitted, found, beat),
    )
    near = np.abs(time_s) <= DENOISED_REACH_S
    denoised = Panel(
        "Denoised signal",
        "Each beat's model on its own baseline. Whatever five waves cannot draw is left out.",
        (
            Curve("Signal", 1000 * time_s[near], signal[near], "faint"),
            Curve("Denoised", 1000 * time_s[near], fitted_signal(found, rate, len(signal))[near]),
        ),
        y_label=unit,
    )
    return [fit, denoised]


def _parameter_rows(
    fitted: FittedBeats, found: Delineation, beat: int
) -> tuple[tuple[str | float, ...], ...]:
    phases = np.stack([crest_phase(fitted.waves), trough_phase(fitted.waves)], axis=-1)
    times_ms = 1000 * fitted.cycles.time(phases.reshape(1, -1)).reshape(5, 2)
    figures = np.column_stack([fitted.waves[0].astype(float).round(3), times_ms.round()]).tolist()
    absent = {"P": np.isnan(found.beats.p_peak[beat]), "T": np.isnan(found.beats.t_peak[beat])}
    names = [f"{letter} (not identified)" if absent.get(letter) else letter for letter in LETTERS]
    return tuple((name, *row) for name, row in zip(names, figures, strict=True))
