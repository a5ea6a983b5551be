"""Bilateral filter and point filters."""

from functools import partial

import numpy as np

from delineation.beats import Beats
from delineation.methods.bilateral import point_filters
from delineation.methods.bilateral.background import (
    RATE_HZ,
    enhance,
    predict_background,
    window_range,
)
from delineation.methods.bilateral.point_filters import find_wave
from delineation.methods.bilateral.qrs import find_r_peaks, mark_qrs
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Delineation, Method, Setting, Settings
from delineation.methods.wave_search import believable_p, believable_t, p_range, slow_waves, t_range
from delineation.recording import Recording
from delineation.signals import band_pass

LOW_HZ = 0.5
HIGH_HZ = 35.0
P_HZ = 14.0
T_HZ = 10.0


def mark(stretch: Stretch, settings: Settings) -> Marked:
    rate = stretch.rate
    signal = band_pass(stretch.signal, rate, LOW_HZ, HIGH_HZ)
    scale = window_range(signal, stretch.start)
    background = predict_background(signal, scale)
    peaks, heights = find_r_peaks(
        signal, enhance(signal - background), stretch, settings["r_threshold"]
    )
    if not len(peaks):
        return Marked(Beats.from_marks())
    qrs, r_kind = mark_qrs(signal, scale, peaks, heights)
    for_p, for_t = slow_waves(background, qrs, rate, P_HZ, T_HZ)
    t_wave, _ = find_wave(for_t, t_range(qrs, rate), point_filters.T_FILTER)
    t_wave = believable_t(t_wave, qrs, signal, rate)
    p_wave, _ = find_wave(for_p, p_range(qrs, t_wave, rate), point_filters.P_FILTER)
    p_wave = believable_p(p_wave, qrs, signal, rate)
    return Marked(Beats(**qrs.marks() | p_wave.marks("p") | t_wave.marks("t")), {"r_kind": r_kind})


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None = None
) -> Delineation:
    return delineate_in_blocks(recording, lead, partial(mark, settings=settings), rate=RATE_HZ)


METHOD = Method(
    "bilateral",
    "Bilateral filter",
    "Predicts the background with a bilateral filter.",
    delineate,
    settings={"r_threshold": Setting(0.15, "Least strength of a beat.", (0.05, 0.9))},
)
