"""A small network over the sequence of beats, in numpy. `training.rhythm` makes its weights.

Each lead is read by the same layers, and the leads are averaged by how much each is trusted, so
that their number and order do not matter. Dilated convolutions then show a beat its neighbours.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from delineation.core.labels import LABELS
from delineation.rhythm.features import Features
from delineation.rhythm.scaling import at_least

Weights = Mapping[str, np.ndarray]

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 1, 2, 4, 8, 16)  # they add up to `SIGHT_BEATS`
HEADS = 4  # of trust: the lead that shows the QRS best is seldom best for the P wave
UNRECORDED_PENALTY = np.float32(50)
# The outputs after those for `LABELS`: in AF, followed by a blocked APC, and too noisy to read
AF, BLOCKED, NOISY = range(len(LABELS), len(LABELS) + 3)
OUTPUTS = NOISY + 1


@cache
def shipped_weights(path: Path = WEIGHTS_FILE) -> Weights:
    with np.load(path) as file:
        return {name: file[name].astype(np.float32) for name in file}


def pool_leads(weights: Weights, features: Features) -> np.ndarray:
    """What `read_sequence` takes: the features of all leads in one, and those of the beats."""
    count, leads, beats = features.leads.shape
    each = at_least(_linear(weights, "lead_in", features.leads.reshape(count, -1).T), 0)
    each = weights["lead_out.weight"] @ each.T
    each += weights["lead_out.bias"][:, None]
    each = each.reshape(-1, HEADS, leads, beats)
    if features.recorded is not None:
        each[0] -= UNRECORDED_PENALTY * ~features.recorded
    trust = np.exp(at_least(each[0] - each[0].max(axis=1, keepdims=True), -30))
    trust /= trust.sum(axis=1, keepdims=True)
    pooled = np.einsum("fhlb,hlb->fhb", at_least(each[1:], 0), trust)
    return np.concatenate([pooled.reshape(-1, beats), features.beats])


def read_sequence(weights: Weights, inputs: np.ndarray, at: np.ndarray | None = None) -> np.ndarray:
    """From (features, beats) to logits, as (beats, outputs): of all beats, or `at` some.

    Each layer works only on the beats that those depend on.
    """
    count, edge = inputs.shape[1], max(DILATIONS)
    needed = [np.arange(count) if at is None else at]
    for reach in DILATIONS[:0:-1]:
        needed.append(needed[-1] if len(needed[-1]) == count else _with(needed[-1], reach, count))
    state = np.zeros((edge + count + edge, len(weights["beat_in.bias"])), np.float32)
    state[edge:-edge] = at_least(_linear(weights, "beat_in", inputs.T), 0)
    for layer, (reach, beats) in enumerate(zip(DILATIONS, needed[::-1], strict=True)):
        taps = state.take(beats[:, None] + (edge - reach, edge, edge + reach), axis=0)
        refined = at_least(_linear(weights, f"context.{layer}", taps.reshape(len(beats), -1)), 0)
        refined += taps[:, 1]
        state[edge + beats] = refined
    return _linear(weights, "out", at_least(_linear(weights, "hidden", refined), 0))


def _with(beats: np.ndarray, reach: int, count: int) -> np.ndarray:
    """The `beats`, and those that lie just `reach` from one."""
    flags = np.zeros(count + 2 * reach, bool)
    flags[beats + np.array([[0], [reach], [2 * reach]])] = True
    return np.flatnonzero(flags[reach:-reach])


def _linear(weights: Weights, name: str, inputs: np.ndarray) -> np.ndarray:
    """Of one row a beat."""
    outputs = inputs @ weights[f"{name}.weight"].T
    outputs += weights[f"{name}.bias"]
    return outputs
