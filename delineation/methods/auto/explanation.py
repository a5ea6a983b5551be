"""The network's own view of one beat."""

import numpy as np

from delineation.methods.auto.conditioning import CELL, cell_samples
from delineation.methods.auto.network import load_network
from delineation.methods.auto.reading import read_block
from delineation.methods.auto.waves import wave_probabilities
from delineation.methods.contract import Curve, Delineation, Panel, Settings
from delineation.recording import Recording

BEFORE_MS, AFTER_MS = 400, 650


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    rate = excerpt.sampling_rate
    reading = read_block(excerpt.signal.T, rate, load_network())
    r_peak = found.beats.r_peak[beat]
    time_ms = (np.arange(reading.length) * cell_samples(rate) / CELL - r_peak) * 1000 / rate
    shown = np.flatnonzero((time_ms >= -BEFORE_MS) & (time_ms <= AFTER_MS))
    trace = reading.normalised[found.lead, shown]
    curves = [Curve(f"{excerpt.leads[found.lead]}, scaled", time_ms[shown], trace, "faint")]
    probabilities = wave_probabilities(reading.tracks.waves[:, shown])
    for name, probability in zip(("P wave", "QRS", "T wave"), probabilities, strict=True):
        curves.append(Curve(name, time_ms[shown], probability))

    near = (reading.beats >= shown[0]) & (reading.beats <= shown[-1])
    clarity = reading.likeness.clarity[:, near].max(axis=1, initial=0).astype(float)
    return [
        Panel(
            "What the network sees",
            "The probability that each moment lies in a wave, from all leads together. "
            "The steeper an edge, the surer that bound. A lead's clarity is "
            "how well its complexes repeat, from 0 to 1.",
            tuple(curves),
            y_label="Probability",
            columns=("Lead", "Clarity"),
            rows=tuple(zip(excerpt.leads, clarity.round(2).tolist(), strict=True)),
        )
    ]
