"""The network's own view of one beat."""

import numpy as np

from delineation.core.beats import Delineation
from delineation.core.recording import Recording
from delineation.detection.conditioning import CELL, cell_samples
from delineation.detection.inference import infer_block
from delineation.detection.network import load_network
from delineation.detection.waves import wave_probabilities
from delineation.methods.contract import Curve, Panel, Settings

BEFORE_MS, AFTER_MS = 400, 650


def explain(excerpt: Recording, found: Delineation, beat: int, settings: Settings) -> list[Panel]:
    rate = excerpt.sampling_rate
    inference = infer_block(excerpt.signal.T, rate, load_network())
    r_peak = found.beats.r_peak[beat]
    time_ms = (np.arange(inference.length) * cell_samples(rate) / CELL - r_peak) * 1000 / rate
    shown = np.flatnonzero((time_ms >= -BEFORE_MS) & (time_ms <= AFTER_MS))
    trace = inference.normalised[found.lead, shown]
    curves = [Curve(f"{excerpt.leads[found.lead]}, scaled", time_ms[shown], trace, "faint")]
    probabilities = wave_probabilities(inference.tracks.waves[:, shown])
    for name, probability in zip(("P wave", "QRS", "T wave"), probabilities, strict=True):
        curves.append(Curve(name, time_ms[shown], probability))

    near = (inference.beats >= shown[0]) & (inference.beats <= shown[-1])
    lead_quality = inference.correlation.lead_quality[:, near].max(axis=1, initial=0).astype(float)
    return [
        Panel(
            "What the network sees",
            "The probability that each moment lies in a wave, from all leads together. "
            "The steeper an edge, the surer that bound. A lead's quality is "
            "how well its complexes repeat, from 0 to 1.",
            tuple(curves),
            y_label="Probability",
            columns=("Lead", "Signal quality"),
            rows=tuple(zip(excerpt.leads, lead_quality.round(2).tolist(), strict=True)),
        )
    ]
