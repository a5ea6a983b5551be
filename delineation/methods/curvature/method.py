"""The outline of the method, and its settings."""

from functools import partial

import numpy as np

from delineation.core.arrays import values_at
from delineation.core.beats import Beats, Delineation
from delineation.core.recording import Recording
from delineation.methods import wave_search
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Method, Setting, Settings
from delineation.methods.curvature.filters import curvature_coefficients
from delineation.methods.curvature.panels import explain
from delineation.methods.curvature.qrs import (
    RATE_HZ,
    align,
    band_energy,
    find_energy_peaks,
    preprocess,
    walk_qrs,
)
from delineation.methods.curvature.waves import P_SEARCH, T_SEARCH, find_wave

ORDERS = tuple(range(3, 100, 2))


def mark(stretch: Stretch, settings: Settings) -> Marked:
    """Find the peaks first, then walk down from each to where the signal bends most."""
    rate = stretch.rate
    signal = preprocess(stretch.signal, rate)
    energy = band_energy(signal, rate)
    energy_peaks = find_energy_peaks(energy, stretch, settings["energy_factor"])
    peaks, heights = align(signal, energy, energy_peaks, rate)
    if not len(peaks):
        return Marked(Beats.from_marks())
    bends = {"qrs": curvature_coefficients(signal, settings["qrs_order"])}
    qrs = walk_qrs(signal, bends["qrs"], peaks, heights, rate)

    level = wave_search.pq_level(signal, qrs, rate)
    for_p, for_t = wave_search.slow_waves(signal, qrs, level, rate)
    bends["p"] = curvature_coefficients(for_p, settings["p_order"])
    bends["t"] = curvature_coefficients(for_t, settings["t_order"])
    t_range = wave_search.t_range(qrs, len(signal), rate)
    t_wave = find_wave(for_t, bends["t"], t_range, T_SEARCH, rate)
    t_wave = wave_search.believable_t(t_wave, qrs, signal, rate)
    p_wave = find_wave(for_p, bends["p"], wave_search.p_range(qrs, t_wave, rate), P_SEARCH, rate)
    p_wave = wave_search.believable_p(p_wave, qrs, signal, for_p, rate)

    beats = Beats(**qrs.marks() | p_wave.marks("p") | t_wave.marks("t"))
    return Marked(
        beats, _details(beats, bends, {"p": p_wave.sign, "qrs": heights, "t": t_wave.sign})
    )


def _details(
    beats: Beats, bends: dict[str, np.ndarray], signs: dict[str, np.ndarray]
) -> dict[str, np.ndarray]:
    details = {}
    for wave, sign in signs.items():
        details[f"{wave}_direction"] = np.where(sign < 0, "downward", "upward")
        for bound in (f"{wave}_on", f"{wave}_off"):
            details[f"{bound}_curvature_mv"] = values_at(bends[wave], getattr(beats, bound))
    return details


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None = None
) -> Delineation:
    return delineate_in_blocks(recording, lead, partial(mark, settings=settings), rate=RATE_HZ)


def _order(default: int, wave: str) -> Setting:
    description = f"Order of the curvature filter for {wave}: odd, in samples at 500 Hz."
    return Setting(default, description, choices=ORDERS)


METHOD = Method(
    "curvature",
    "Curvature filters",
    "Finds beats by their energy, and each wave's bounds where the trace bends most "
    "(Yáñez de la Rivera, Soto-Bajo and Fraguera-Collar, 2018).",
    delineate,
    explain,
    {
        "energy_factor": Setting(
            2.0, "Least energy of a beat, as a multiple of the mean energy nearby.", (0.5, 6.0)
        ),
        "qrs_order": _order(9, "the QRS"),
        "p_order": _order(11, "the P wave"),
        "t_order": _order(13, "the T wave"),
    },
)
"""The `curvature` method and its settings, as `analyze(recording, "curvature")` runs it."""
