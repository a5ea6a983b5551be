"""A small network over the sequence of beats, in numpy. `training.rhythm` makes its weights.

Each lead is read by the same layers, and the leads are averaged by how much each is trusted, so
that their number and order do not matter. Dilated convolutions then show a beat its neighbours.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from delineation.core.labels import LABELS
from delineation.core.recording import Recording
from delineation.rhythm.features import Features, describe

Weights = Mapping[str, np.ndarray]

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 1, 2, 4, 8, 16)
PASSAGE_BEATS = 384
MARGIN_BEATS = 64


@cache
def shipped_weights() -> Weights:
    with np.load(WEIGHTS_FILE) as file:
        return {name: file[name].astype(np.float32) for name in file}


def score_beats(
    recording: Recording, r_peaks: np.ndarray, rr_s: np.ndarray, weights: Weights | None = None
) -> np.ndarray:
    """For each beat, a logit for each of `LABELS` and then one for atrial fibrillation."""
    weights = weights or shipped_weights()
    logits = np.empty((len(r_peaks), len(LABELS) + 1), np.float32)
    for start in range(0, len(r_peaks), PASSAGE_BEATS):
        first = max(0, start - MARGIN_BEATS)
        seen = slice(first, start + PASSAGE_BEATS + MARGIN_BEATS)
        passage = forward(weights, describe(recording, r_peaks[seen], rr_s[seen]))
        logits[start : start + PASSAGE_BEATS] = passage[start - first :][:PASSAGE_BEATS]
    return logits


def forward(weights: Weights, features: Features) -> np.ndarray:
    """The logits of one passage, as (beats, outputs)."""

    def linear(name: str, inputs: np.ndarray) -> np.ndarray:
        outputs = weights[f"{name}.weight"] @ inputs
        outputs += weights[f"{name}.bias"][:, None]
        return outputs

    def relu(values: np.ndarray) -> np.ndarray:
        return np.maximum(values, 0, out=values)

    count, leads, beats = features.leads.shape
    each = linear("lead_out", relu(linear("lead_in", features.leads.reshape(count, -1))))
    each = each.reshape(-1, leads, beats)
    trust = np.exp((each[0] - each[0].max(axis=0)).clip(-30, 0))
    pooled = (relu(each[1:]) * (trust / trust.sum(axis=0))).sum(axis=1)
    state = relu(linear("beat_in", np.concatenate([pooled, features.beats])))
    for layer, reach in enumerate(DILATIONS):
        taps = np.zeros((3, *state.shape), np.float32)
        taps[0, :, reach:], taps[1], taps[2, :, :-reach] = (
            state[:, :-reach],
            state,
            state[:, reach:],
        )
        state += relu(linear(f"context.{layer}", taps.reshape(-1, beats)))
    return linear("out", relu(linear("hidden", state))).T
