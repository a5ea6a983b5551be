"""Noise to train against: recorded electrode motion, muscle and wander, and made-up kinds."""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter, resample_poly

from delineation.core.filters import band_pass, moving_average
from training.strips import RATE, read_signal

MADE_UP_SAMPLES = 600 * RATE
# The deviation from 8 to 30 Hz of steady noise, and of electrode motion, which comes in bursts.
# More would hide the beats altogether, and teach the network to guess.
QRS_BAND_LIMITS = (0.16, 0.27)
SHARES = {
    "em": 0.42,
    "ma": 0.16,
    "bw": 0.06,
    "white": 0.09,
    "coloured": 0.13,
    "spikes": 0.04,
    "steps": 0.05,
    "tones": 0.05,
}


class Noise:
    """Long runs of each kind, of at most unit deviation above 1 Hz, from which windows are cut."""

    def __init__(self, folder: Path, random: np.random.Generator) -> None:
        self.random = random
        kinds = {name: _recorded(folder / name) for name in ("em", "ma", "bw")} | _made_up(random)
        self.kinds = [
            np.concatenate([_limited(run, QRS_BAND_LIMITS[name == "em"]) for run in kinds[name]])
            for name in SHARES
        ]
        self.thresholds = np.cumsum(list(SHARES.values()))[:-1]
        self.fibrillation = _to_unit(_atrial_waves(random, (4, 9), irregularity=1))
        self.flutter = _to_unit(_atrial_waves(random, (3.3, 5.8), irregularity=0.08))

    def kind(self) -> np.ndarray:
        return self.kinds[self.thresholds.searchsorted(self.random.random())]

    def any_kind(self, length: int) -> np.ndarray:
        return self.cut(self.kind(), length)

    def cut(self, run: np.ndarray, length: int) -> np.ndarray:
        start = int(self.random.random() * (len(run) - length))
        return run[start : start + length] * (1 if self.random.random() < 0.5 else -1)


def _to_unit(run: np.ndarray) -> np.ndarray:
    return (run / (run - moving_average(run, RATE)).std()).astype(np.float32)


def _limited(run: np.ndarray, limit: float) -> np.ndarray:
    run = _to_unit(run)
    return run * min(1, limit / float(band_pass(run, RATE, 8, 30).std()))


def _recorded(record: Path) -> list[np.ndarray]:
    """Both channels as recorded, and their sum and difference at other speeds."""
    first, second = (_to_unit(channel - channel.mean()) for channel in read_signal(record)[0])
    slower = resample_poly(first + second, 5, 4)[::-1]
    faster = resample_poly(first - second, 2, 3)
    return [first, second, slower, faster]


def _made_up(random: np.random.Generator) -> dict[str, list[np.ndarray]]:
    def white() -> np.ndarray:
        return random.standard_normal(MADE_UP_SAMPLES)

    def impulses(per_second: float) -> np.ndarray:
        return white() * (random.random(MADE_UP_SAMPLES) < per_second / RATE)

    bands = [(0.5, 5), (1, 10), (2, 20), (5, 15), (5, 40), (10, 30), (20, 60)]
    coloured = [band_pass(white(), RATE, *band) for band in bands]
    coloured += [lfilter([1], [1, -pole], white()) for pole in (0.8, 0.95, 0.998, 0.9999)]
    hertz = np.exp(random.uniform(np.log(0.2), np.log(60), 200))
    tones = np.sin(2 * np.pi * np.cumsum(np.repeat(hertz, 12 * RATE)) / RATE)
    return {
        "white": [white()],
        "coloured": coloured,
        "spikes": [impulses(1) + 0.01 * white(), impulses(4) + 0.01 * white(), white() ** 3],
        "steps": [lfilter([1], [1, -pole], impulses(0.7)) for pole in (0.97, 0.997)],
        "tones": [tones],
    }


def _atrial_waves(
    random: np.random.Generator, rates_hz: tuple[float, float], irregularity: float
) -> np.ndarray:
    """A rough sawtooth that wanders in rate and size, and changes its shape now and then."""

    def stepping(low: float, high: float) -> np.ndarray:
        return np.repeat(random.uniform(low, high, 30), MADE_UP_SAMPLES // 30)

    def wandering() -> np.ndarray:
        slow = band_pass(random.standard_normal(MADE_UP_SAMPLES), RATE, 0.3, 2)
        return irregularity * slow / slow.std()

    phase = 2 * np.pi * np.cumsum(stepping(*rates_hz) + 0.8 * wandering()) / RATE
    harmonics = (np.sin(k * phase + stepping(0, 2 * np.pi)) / k**1.5 for k in (1, 2, 3))
    return (1 + 0.35 * wandering()) * sum(harmonics)
