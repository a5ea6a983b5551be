"""Noise to train against: recorded electrode motion, muscle and wander, and made-up kinds."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter, resample_poly

from delineation.signals import band_pass, moving_average
from training.strips import RATE, read_signal

MADE_UP_SAMPLES = 600 * RATE
SHARES = {
    "em": 0.36,
    "ma": 0.2,
    "bw": 0.08,
    "white": 0.09,
    "coloured": 0.13,
    "spikes": 0.04,
    "steps": 0.05,
    "tones": 0.05,
}


class Noise:
    """Long runs of each kind, of unit deviation above 1 Hz, from which windows are cut."""

    def __init__(self, folder: Path, random: np.random.Generator) -> None:
        self.random = random
        kinds = {name: _recorded(folder / name) for name in ("em", "ma", "bw")} | _made_up(random)
        self.kinds = [_to_unit(kinds[name]) for name in SHARES]
        self.thresholds = np.cumsum(list(SHARES.values()))[:-1]
        self.fibrillation = _to_unit(_fibrillatory_waves(random))

    def any_kind(self, length: int) -> np.ndarray:
        return self.cut(self.kinds[self.thresholds.searchsorted(self.random.random())], length)

    def cut(self, run: np.ndarray, length: int) -> np.ndarray:
        start = int(self.random.random() * (len(run) - length))
        return run[start : start + length] * (1 if self.random.random() < 0.5 else -1)


def _to_unit(run: np.ndarray) -> np.ndarray:
    return (run / (run - moving_average(run, RATE)).std()).astype(np.float32)


def _recorded(record: Path) -> np.ndarray:
    """Both channels as recorded, and their sum and difference at other speeds."""
    first, second = (channel - channel.mean() for channel in read_signal(record)[0])
    slower = resample_poly(first + second, 5, 4)[::-1] * 0.7
    faster = resample_poly(first - second, 2, 3) * 0.7
    return np.concatenate([first, second, slower, faster])


def _made_up(random: np.random.Generator) -> dict[str, np.ndarray]:
    def white(length: int = MADE_UP_SAMPLES) -> np.ndarray:
        return random.standard_normal(length)

    def impulses(per_second: float) -> np.ndarray:
        return white() * (random.random(MADE_UP_SAMPLES) < per_second / RATE)

    bands = [(0.5, 5), (1, 10), (2, 20), (5, 15), (5, 40), (10, 30), (20, 60)]
    coloured = [band_pass(white(), RATE, *band) for band in bands]
    coloured += [lfilter([1], [1, -pole], white()) for pole in (0.8, 0.95, 0.998)]
    phases = [2 * np.pi * np.exp(random.uniform(np.log(0.2), np.log(60), 200)) / RATE]
    tones = np.sin(np.cumsum(np.repeat(phases, 12 * RATE)))
    return {
        "white": white(),
        "coloured": np.concatenate([_to_unit(run) for run in coloured]),
        "spikes": np.concatenate([impulses(1), impulses(4)]) + 0.01 * white(2 * MADE_UP_SAMPLES),
        "steps": np.concatenate([lfilter([1], [1, -a], impulses(0.7)) for a in (0.97, 0.997)]),
        "tones": tones,
    }


def _fibrillatory_waves(random: np.random.Generator) -> np.ndarray:
    """A sawtooth of 4 to 9 Hz that wanders in rate and size."""

    def wandering() -> np.ndarray:
        return _to_unit(band_pass(random.standard_normal(MADE_UP_SAMPLES), RATE, 0.3, 2))

    hertz = np.repeat(random.uniform(4, 9, 60), MADE_UP_SAMPLES // 60) + 0.8 * wandering()
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    return (1 + 0.35 * wandering()) * sum(np.sin(k * phase) / k**1.5 for k in (1, 2, 3))
