"""Curvature filters."""

from functools import partial

import numpy as np

from delineation.beats import Beats
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Delineation, Method, Setting, Settings
from delineation.methods.curvature import waves
from delineation.methods.curvature.filters import curvature_coefficients
from delineation.methods.curvature.qrs import align, band_energy, find_energy_peaks, walk_qrs
from delineation.methods.curvature.waves import find_wave
from delineation.methods.wave_search import believable_p, believable_t, p_range, slow_waves, t_range
from delineation.recording import Recording
from delineation.signals import band_pass

RATE_HZ = 500.0
LOW_HZ = 0.5
HIGH_HZ = 40.0
P_HZ = 14.0
T_HZ = 10.0
ORDERS = tuple(range(3, 100, 2))


def mark(stretch: Stretch, settings: Settings) -> Marked:
    rate = stretch.rate
    signal = band_pass(stretch.signal, rate, LOW_HZ, HIGH_HZ)
    energy = band_energy(signal, rate)
    energy_peaks = find_energy_peaks(energy, stretch, settings["energy_factor"])
    peaks, heights = align(signal, energy, energy_peaks, rate)
    if not len(peaks):
        return Marked(Beats.from_marks())
    qrs = walk_qrs(
        signal, curvature_coefficients(signal, settings["qrs_order"]), peaks, heights, rate
    )
    for_p, for_t = slow_waves(signal, qrs, rate, P_HZ, T_HZ)
    t_wave = find_wave(
        for_t,
        curvature_coefficients(for_t, settings["t_order"]),
        t_range(qrs, rate),
        waves.T_FLANKS,
        rate,
    )
    t_wave = believable_t(t_wave, qrs, signal, rate)
    p_wave = find_wave(
        for_p,
        curvature_coefficients(for_p, settings["p_order"]),
        p_range(qrs, t_wave, rate),
        waves.P_FLANKS,
        rate,
    )
    p_wave = believable_p(p_wave, qrs, signal, rate)
    return Marked(Beats(**qrs.marks() | p_wave.marks("p") | t_wave.marks("t")))


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None = None
) -> Delineation:
    return delineate_in_blocks(recording, lead, partial(mark, settings=settings), rate=RATE_HZ)


METHOD = Method(
    "curvature",
    "Curvature filters",
    "Slope walks and curvature filters.",
    delineate,
    settings={
        "energy_factor": Setting(2.0, "Energy threshold.", (0.5, 10)),
        "qrs_order": Setting(9, "Order", choices=ORDERS),
        "p_order": Setting(11, "Order", choices=ORDERS),
        "t_order": Setting(13, "Order", choices=ORDERS),
    },
)
