"""The trained network, as numpy matrix products. `training/model.py` is the same in torch.

The first layers read each lead alone. Their features are weighted by a learnt quality and merged,
so that the larger part of the work is done once for all leads.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("weights.npz")
FRAME = 4  # working samples to a step of the finest layers
DILATIONS = (1, 2, 4, 8)
DEAD_LEAD_PENALTY = np.float32(50)
SMALL_PRODUCT = 100**3  # multiplications, up to which OpenBLAS need not repack the matrices
MAX_TILE = 432  # rows that the products of one tile write together
ROUND = 24  # rows that every layer's phases divide into whole registers
PADDING = max(DILATIONS)


@dataclass(frozen=True, eq=False)
class Tracks:
    """What the network sees at each working sample, as logits."""

    waves: np.ndarray  # (3, samples): P, QRS and T, each against no wave
    beat: np.ndarray  # a bell about each beat
    ventricular: np.ndarray
    readable: np.ndarray


class Features:
    """`values` of shape (time, channels), inside a buffer with room before and after them."""

    def __init__(self, length: int, channels: int) -> None:
        # A layer of stride two reads twice as many rows as the whole tiles that it writes.
        self.buffer = np.empty((length + 2 * (MAX_TILE + PADDING), channels), np.float32)
        self.values = self.buffer[PADDING : PADDING + length]

    def padded(self, length: int) -> np.ndarray:
        """The values, filled up with zeros to `length`, and with `PADDING` zeros on each side."""
        padded = self.buffer[: length + 2 * PADDING]
        padded[:PADDING] = padded[PADDING + len(self.values) :] = 0
        return padded


class Layer:
    """A convolution, whose weight has one row for each tap of each input channel."""

    def __init__(self, weight: np.ndarray, bias: np.ndarray) -> None:
        self.weight = weight.astype(np.float32, order="C")
        # numpy is several times quicker along long rows than with a short row or a scalar.
        self.bias = np.tile(bias.astype(np.float32), MAX_TILE)
        self.zeros = np.zeros(len(self.bias), np.float32)

    def __call__(self, x: Features, stride: int = 1, dilation: int = 1) -> Features:
        """Convolve, and keep what is positive."""
        y, rows = self._convolve(x, stride, dilation)
        np.maximum(rows, self.zeros[: rows.shape[1]], out=rows)
        return y

    def linear(self, x: Features, stride: int = 1, dilation: int = 1) -> Features:
        return self._convolve(x, stride, dilation)[0]

    def _convolve(self, x: Features, stride: int, dilation: int) -> tuple[Features, np.ndarray]:
        """The output, and the same with a row for each tile."""
        width, outputs = self.weight.shape
        taps, length = width // x.values.shape[1], len(x.values) // stride
        # The taps of one output lie side by side in memory. Those of every `phases`-th output do
        # not overlap, so they are a matrix as they stand, and nothing has to be copied.
        phases = taps // stride if dilation == 1 else 1
        longest = min(phases * SMALL_PRODUCT // self.weight.size, MAX_TILE) // ROUND * ROUND
        tiles = -(-length // longest)
        tile = -(-length // (tiles * ROUND)) * ROUND
        rounded = tiles * tile
        inputs = x.padded(stride * rounded)[PADDING - dilation * (taps - stride) // 2 :]
        if dilation > 1:
            at = np.arange(rounded) + dilation * np.arange(taps)[:, None]
            inputs = inputs.take(at.T, axis=0, mode="clip").reshape(rounded, width)
        y = Features(length, outputs)
        rows = y.buffer[PADDING : PADDING + rounded].reshape(tiles, -1)
        tiled = rows.reshape(tiles, -1, phases, outputs).swapaxes(1, 2)
        step = stride * inputs.strides[0]
        strides = (tile * step, step, phases * step, inputs.itemsize)
        windows = np.ndarray((*tiled.shape[:3], width), np.float32, inputs, strides=strides)
        np.matmul(windows, self.weight, out=tiled)
        rows += self.bias[: rows.shape[1]]
        return y, rows


def load_layers(path: Path) -> dict[str, Layer]:
    with np.load(path) as stored:
        names = [name.removesuffix(".bias") for name in stored if name.endswith(".bias")]
        return {name: Layer(stored[f"{name}.weight"], stored[f"{name}.bias"]) for name in names}


class Network:
    def __init__(self, path: Path) -> None:
        self.layers = load_layers(path)

    def __call__(self, leads: np.ndarray, alive: np.ndarray) -> Tracks:
        """`leads` are normalised; `alive` says which of them have a signal, cell by cell."""
        each_fine, each_middle = zip(*map(self._encode, leads), strict=True)
        weights = self._weigh(each_middle, alive)
        fine, middle = _merge(each_fine, weights), _merge(each_middle, weights)
        del each_fine, each_middle

        coarse = self.layers["coarse"](middle, stride=2)
        for index, dilation in enumerate(DILATIONS):
            self._refine(f"context.{index}", coarse, dilation)
        middle.values += self.layers["to_middle"].linear(coarse).values.reshape(middle.values.shape)
        self._refine("middle_out", middle)
        fine.values += self.layers["to_fine"].linear(middle).values.reshape(fine.values.shape)
        self._refine("fine_out.0", fine)
        self._refine("fine_out.1", fine)

        # Each frame of a track moves as one item, which is quicker than sample by sample.
        frames = self.layers["head"].linear(fine).values.view(f"V{FRAME * leads.itemsize}")
        tracks = np.ascontiguousarray(frames.T).view(np.float32)
        beat, ventricular, readable = tracks[3:]
        return Tracks(tracks[:3], beat, ventricular, readable)

    def _encode(self, lead: np.ndarray) -> tuple[Features, Features]:
        frames = Features(len(lead) // FRAME, FRAME)
        frames.values[:] = lead.reshape(-1, FRAME)
        fine = self.layers["fine"](self.layers["stem"](frames))
        middle = self.layers["middle"](fine, stride=2)
        self._refine("middle_mix", middle)
        return fine, middle

    def _refine(self, name: str, x: Features, dilation: int = 1) -> None:
        x.values += self.layers[name](x, dilation=dilation).values

    def _weigh(self, middle: tuple[Features, ...], alive: np.ndarray) -> np.ndarray:
        quality = np.array([lead.values @ self.layers["quality"].weight[:, 0] for lead in middle])
        quality -= DEAD_LEAD_PENALTY * ~alive.repeat(quality.shape[1] // alive.shape[1], axis=1)
        return np.exp(np.maximum(quality - quality.max(axis=0), -30))


def _merge(leads: tuple[Features, ...], weights: np.ndarray) -> Features:
    """Each feature from the lead that shows it most, after weighting. Overwrites `leads`."""
    merged = leads[0]
    if len(leads) > 1:
        for lead, weight in zip(leads, weights, strict=True):
            lead.values.reshape(len(weight), -1)[:] *= weight[:, None]
        for lead in leads[1:]:
            np.maximum(merged.values, lead.values, out=merged.values)
    return merged


@cache
def load_network(path: Path = WEIGHTS) -> Network:
    return Network(path)
