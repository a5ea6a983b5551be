"""The outline of the method, and its settings."""

from dataclasses import replace
from functools import partial

import numpy as np

from delineation.core.beats import Beats, Delineation
from delineation.core.recording import Recording
from delineation.methods import wave_search
from delineation.methods.bilateral.background import (
    HALF_WIDTH,
    RATE_HZ,
    clean,
    enhance,
    predict_background,
    window_range,
)
from delineation.methods.bilateral.panels import explain
from delineation.methods.bilateral.point_filters import P_FILTER, T_FILTER, find_wave
from delineation.methods.bilateral.qrs import find_r_peaks, mark_qrs
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Method, Setting, Settings


def mark(stretch: Stretch, settings: Settings) -> Marked:
    """Predict the background, find each QRS in what is left, then P and T in the background."""
    rate = stretch.rate
    signal = clean(stretch.signal, rate)
    scale = window_range(signal, stretch.start)
    background = predict_background(signal, scale, settings["filter_half_width"])
    enhanced = enhance(signal - background)
    peaks, heights = find_r_peaks(signal, enhanced, stretch, settings["r_threshold"])
    if not len(peaks):
        return Marked(Beats.from_marks())
    qrs, r_kind = mark_qrs(signal, stretch.signal, scale, peaks, heights)

    level = wave_search.pq_level(background, qrs, rate)
    for_p, for_t = wave_search.slow_waves(background, qrs, level, rate)
    t_range = wave_search.t_range(qrs, len(signal), rate)
    t_wave, t_kind = find_wave(for_t, t_range, replace(T_FILTER, ratio=settings["t_ratio"]))
    t_wave = wave_search.believable_t(t_wave, qrs, signal, rate)
    p_range = wave_search.p_range(qrs, t_wave, rate)
    p_wave, p_kind = find_wave(for_p, p_range, replace(P_FILTER, ratio=settings["p_ratio"]))
    p_wave = wave_search.believable_p(p_wave, qrs, signal, for_p, rate)

    r_polarity = np.where(heights < 0, "negative", "positive")
    return Marked(
        Beats(**qrs.marks() | p_wave.marks("p") | t_wave.marks("t")),
        {"r_polarity": r_polarity, "r_kind": r_kind, "p_kind": p_kind, "t_kind": t_kind},
    )


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None = None
) -> Delineation:
    return delineate_in_blocks(recording, lead, partial(mark, settings=settings), rate=RATE_HZ)


METHOD = Method(
    "bilateral",
    "Bilateral filter",
    "Predicts the ECG without its QRS and finds the beats in what is left. Tells flat and "
    "fragmented R waves and inverted P and T waves apart (Bae, Kwon and Kim, 2021).",
    delineate,
    explain,
    {
        "r_threshold": Setting(
            0.12, "Least strength of a beat, as a share of the usual beat nearby.", (0.05, 0.9)
        ),
        "filter_half_width": Setting(
            HALF_WIDTH, "Samples at 360 Hz on each side of the bilateral filter.", (3, 15)
        ),
        "p_ratio": Setting(
            P_FILTER.ratio, "Share of the samples by a P peak that must slope away.", (0.6, 1.0)
        ),
        "t_ratio": Setting(
            T_FILTER.ratio, "Share of the samples by a T peak that must slope away.", (0.6, 1.0)
        ),
    },
)
"""The `bilateral` method and its settings, as `analyze(recording, "bilateral")` runs it."""
