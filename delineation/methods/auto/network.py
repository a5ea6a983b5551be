"""The trained network, as numpy matrix products. `training/model.py` is the same in torch.

Activations are (time, channels). The first layers read each lead alone; their features are weighted
by a learnt quality and merged, so that the larger part of the work is done once for all leads.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("weights.npz")
FRAME = 4  # working samples to a step of the finest layers
QUALITY_STEP = 8  # working samples to a lead weight
DILATIONS = (1, 2, 4, 8)
DEAD_LEAD_PENALTY = np.float32(50)


@dataclass(frozen=True, eq=False)
class Tracks:
    """What the network sees at each working sample, as logits."""

    waves: np.ndarray  # (3, samples): P, QRS and T, each against no wave
    beat: np.ndarray  # a bell about each beat
    ventricular: np.ndarray
    readable: np.ndarray
    lead_weights: np.ndarray  # (leads, samples / QUALITY_STEP); the best lead has 1


class Network:
    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self.arrays = {name: stored[name].astype(np.float32, order="C") for name in stored}

    def __call__(self, leads: np.ndarray, alive: np.ndarray) -> Tracks:
        """`leads` are normalised; `alive` says which of them have a signal, cell by cell."""
        fine, middle = zip(*map(self._encode, leads), strict=True)
        weights = self._weigh(middle, alive)
        merged_middle = _merge(middle, weights)
        x = self._convolve("coarse", merged_middle, stride=2)
        for index, dilation in enumerate(DILATIONS):
            x += self._convolve(f"context.{index}", x, dilation=dilation)
        x = self._widen("to_middle", x, merged_middle)
        x += self._convolve("middle_out", x)
        x = self._widen("to_fine", x, _merge(fine, weights))
        for index in range(2):
            x += self._convolve(f"fine_out.{index}", x)
        logits = self._linear("head", x).reshape(len(x), -1, FRAME)
        tracks = logits.transpose(1, 0, 2).reshape(-1, leads.shape[1])
        return Tracks(tracks[:3], *tracks[3:], weights)

    def _encode(self, lead: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fine = self._convolve("fine", self._convolve("stem", lead.reshape(-1, FRAME)))
        middle = self._convolve("middle", fine, stride=2)
        middle += self._convolve("middle_mix", middle)
        return fine, middle

    def _weigh(self, middle: tuple[np.ndarray, ...], alive: np.ndarray) -> np.ndarray:
        quality = np.array([self._linear("quality", lead)[:, 0] for lead in middle])
        quality -= DEAD_LEAD_PENALTY * ~alive.repeat(quality.shape[1] // alive.shape[1], axis=1)
        return np.exp(np.maximum(quality - quality.max(axis=0), -30))

    def _linear(self, name: str, x: np.ndarray) -> np.ndarray:
        return x @ self.arrays[f"{name}.weight"] + self.arrays[f"{name}.bias"]

    def _widen(self, name: str, x: np.ndarray, skipped: np.ndarray) -> np.ndarray:
        return self._linear(name, x).reshape(skipped.shape) + skipped

    def _convolve(self, name: str, x: np.ndarray, stride: int = 1, dilation: int = 1) -> np.ndarray:
        taps = len(self.arrays[f"{name}.weight"]) // x.shape[1]
        padded = np.pad(x, ((dilation, dilation), (0, 0)))
        rows = np.hstack([padded[k * dilation :][: len(x) : stride] for k in range(taps)])
        return np.maximum(self._linear(name, rows), 0)


def _merge(features: tuple[np.ndarray, ...], weights: np.ndarray) -> np.ndarray:
    """Each feature from the lead that shows it most. Overwrites `features`."""
    if len(features) == 1:
        return features[0]
    for lead, weight in zip(features, weights, strict=True):
        lead.reshape(len(weight), -1)[:] *= weight[:, None]
    for lead in features[1:]:
        np.maximum(features[0], lead, out=features[0])
    return features[0]


@cache
def load_network(path: Path = WEIGHTS) -> Network:
    return Network(path)
