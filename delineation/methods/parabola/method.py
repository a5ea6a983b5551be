"""The outline of the method, and its settings."""

from functools import partial

import numpy as np

from delineation.core.arrays import values_at
from delineation.core.beats import Beats, Delineation
from delineation.core.filters import to_samples
from delineation.core.recording import Recording
from delineation.methods import wave_search
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Method, Setting, Settings
from delineation.methods.parabola.fit import (
    RATE_HZ,
    Parabolas,
    fit_parabolas,
    low_pass,
    polynomial_baseline,
)
from delineation.methods.parabola.panels import explain
from delineation.methods.parabola.qrs import find_complexes, isoelectric_level, mark_qrs
from delineation.methods.parabola.waves import P_LOBE, T_LOBE, find_wave

DERIVED = (
    "The published method marks peaks only. Onsets and offsets, and so PR, QRS and QT, "
    "are derived from its parabolas."
)


def mark(stretch: Stretch, settings: Settings) -> Marked:
    """Level the signal, find R and the isoelectric line, then the other vertices of each beat."""
    rate = stretch.rate

    def fit(signal: np.ndarray, half_width: str) -> Parabolas:
        return fit_parabolas(signal, to_samples(settings[half_width] / 1000, rate))

    filtered = low_pass(stretch.signal, rate)
    baseline = polynomial_baseline(filtered, rate, stretch.start)
    signal = filtered - baseline
    wide = fit(signal, "r_half_width_ms")
    complexes = find_complexes(wide, stretch, settings["r_threshold"])
    if not len(complexes):
        return Marked(Beats.from_marks())
    level = isoelectric_level(wide, complexes, rate)
    short = fit(signal, "qs_half_width_ms")
    qrs = mark_qrs(short, complexes, level, rate)

    for_p, for_t = wave_search.slow_waves(signal, qrs, level, rate)
    p_fit, t_fit = fit(for_p, "pt_half_width_ms"), fit(for_t, "pt_half_width_ms")
    t_wave = find_wave(t_fit, wave_search.t_range(qrs, len(signal), rate), T_LOBE, rate)
    t_wave = wave_search.believable_t(t_wave, qrs, signal, rate)
    p_wave = find_wave(p_fit, wave_search.p_range(qrs, t_wave, rate), P_LOBE, rate)
    p_wave = wave_search.believable_p(p_wave, qrs, signal, for_p, rate)

    return Marked(
        Beats(**qrs.marks() | p_wave.marks("p") | t_wave.marks("t")),
        {
            "isoelectric_mv": level + baseline[complexes],
            **_parabola("p", p_fit, p_wave.peak, 0, rate),
            **_parabola("q", short, qrs.q_peak, level, rate),
            **_parabola("r", short, qrs.r_peak, level, rate),
            **_parabola("s", short, qrs.s_peak, level, rate),
            **_parabola("t", t_fit, t_wave.peak, 0, rate),
        },
    )


def _parabola(
    wave: str, fit: Parabolas, peaks: np.ndarray, level: np.ndarray | float, rate: float
) -> dict[str, np.ndarray]:
    """A wave's opening, and its vertex over the isoelectric level."""
    return {
        f"{wave}_opening_mv_per_s2": values_at(fit.opening, peaks) * rate**2,
        f"{wave}_vertex_mv": values_at(fit.vertex, peaks) - level,
    }


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None = None
) -> Delineation:
    marker = partial(mark, settings=settings)
    return delineate_in_blocks(recording, lead, marker, rate=RATE_HZ, notes=[DERIVED])


METHOD = Method(
    "parabola",
    "Sliding parabola",
    "Fits a parabola at every sample and takes the best fits as peaks, each with an opening and "
    "a vertex (Aspuru and others, 2019).",
    delineate,
    explain,
    {
        "r_threshold": Setting(
            0.3, "Least opening of an R wave, as a share of the usual beat nearby.", (0.05, 0.9)
        ),
        "r_half_width_ms": Setting(30.0, "Half the width of the parabola for beats.", (15, 60)),
        "qs_half_width_ms": Setting(12.0, "Half the width of the parabola in the QRS.", (6, 24)),
        "pt_half_width_ms": Setting(30.0, "Half the width of the parabola for P and T.", (6, 60)),
    },
)
"""The `parabola` method and its settings, as `analyze(recording, "parabola")` runs it."""
