"""Results whose right answers are known, because their marks are given and not found."""

from dataclasses import replace

import numpy as np

from delineation.core.beats import Beats, Delineation
from delineation.core.episodes import Episode
from delineation.core.recording import Recording
from delineation.pipeline.measuring import measure
from delineation.synthetic import synthetic_holter

RATE = 250


def drawn(duration_s, sampling_rate=RATE, about=None, **options):
    """A synthetic recording and the result of its true marks. `about` changes the recording."""
    truth = synthetic_holter(duration_s, sampling_rate, **options)
    recording = replace(truth.recording, **(about or {}))
    return recording, measure(recording, Delineation(truth.beats, 0), truth.labels, truth.episodes)


def steady(duration_s, sampling_rate=RATE, **options):
    """As `drawn`, with every beat alike and no noise."""
    quiet = {"variability": 0, "apc_share": 0, "pvc_share": 0, "noise_mv": 0, "wander_mv": 0}
    return drawn(duration_s, sampling_rate, **(quiet | options))


def timed(rr_ms, labels=None, spans_s=(), confidence=None, qt_ms=400, **about):
    """Beats on a flat line: the first at 1 s, then these intervals. Spans are (kind, from, to)."""
    r_peak = (1 + np.r_[0, np.cumsum(rr_ms)] / 1000) * RATE
    offsets_ms = {"p_on": -200, "p_off": -100, "qrs_on": -40, "qrs_off": 50, "t_on": 150}
    offsets_ms["t_off"] = np.asarray(qt_ms) - 40
    marks = {name: r_peak + offset * RATE / 1000 for name, offset in offsets_ms.items()}
    recording = Recording(np.zeros(round(r_peak[-1]) + RATE, np.float32), RATE, **about)
    episodes = [Episode(kind, round(a * RATE), round(b * RATE)) for kind, a, b in spans_s]
    found = Delineation(Beats.from_marks(r_peak, **marks), 0, confidence=confidence)
    return recording, measure(recording, found, labels and np.array(list(labels)), episodes)


def swinging(duration_s, swings):
    """RR intervals of 800 ms with sine waves laid on them, given as {Hz: amplitude in ms}."""
    time_s, rr_ms = 0.0, []
    while time_s < duration_s:
        rr_ms.append(800 + sum(ms * np.sin(2 * np.pi * hz * time_s) for hz, ms in swings.items()))
        time_s += rr_ms[-1] / 1000
    return np.array(rr_ms)
