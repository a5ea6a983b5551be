"""Sliding parabolas."""

from functools import partial

import numpy as np

from delineation.beats import Beats
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Delineation, Method, Setting, Settings
from delineation.methods.parabola import waves
from delineation.methods.parabola.fit import fit_parabolas, polynomial_baseline
from delineation.methods.parabola.qrs import find_r_peaks, isoelectric_level, mark_qrs
from delineation.methods.parabola.waves import find_wave
from delineation.methods.wave_search import believable_p, believable_t, p_range, slow_waves, t_range
from delineation.recording import Recording
from delineation.signals import band_pass, to_samples

RATE_HZ = 500.0
HIGH_HZ = 100.0
ORDER = 10
P_HZ = 14.0
T_HZ = 10.0
P_W = 0.03
T_W = 0.03


def mark(stretch: Stretch, settings: Settings) -> Marked:
    rate = stretch.rate
    signal = band_pass(stretch.signal, rate, high_hz=HIGH_HZ, order=ORDER)
    signal = signal - polynomial_baseline(signal, rate, stretch.start)
    wide = fit_parabolas(signal, to_samples(settings["r_half_width_ms"] / 1000, rate))
    peaks = find_r_peaks(wide, stretch, settings["r_threshold"])
    if not len(peaks):
        return Marked(Beats.from_marks())
    level = isoelectric_level(wide, peaks, rate)
    qrs = mark_qrs(fit_parabolas(signal, to_samples(0.012, rate)), peaks, level, rate)
    for_p, for_t = slow_waves(signal, qrs, rate, P_HZ, T_HZ)
    t_wave = find_wave(
        fit_parabolas(for_t, to_samples(T_W, rate)), level, t_range(qrs, rate), waves.T_LOBE, rate
    )
    t_wave = believable_t(t_wave, qrs, signal, rate)
    p_wave = find_wave(
        fit_parabolas(for_p, to_samples(P_W, rate)),
        level,
        p_range(qrs, t_wave, rate),
        waves.P_LOBE,
        rate,
    )
    p_wave = believable_p(p_wave, qrs, signal, rate)
    return Marked(Beats(**qrs.marks() | p_wave.marks("p") | t_wave.marks("t")))


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None = None
) -> Delineation:
    return delineate_in_blocks(recording, lead, partial(mark, settings=settings), rate=RATE_HZ)


METHOD = Method(
    "parabola",
    "Sliding parabola",
    "Fits a parabola at every sample.",
    delineate,
    settings={
        "r_threshold": Setting(0.3, "Least opening.", (0.05, 0.9)),
        "r_half_width_ms": Setting(30.0, "Half width.", (10, 60)),
    },
)
