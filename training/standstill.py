"""Ventricular standstill, made by keeping only a record's P waves.

With no QRS to set the gain, they grow to its usual height, and must still not be taken for beats.
"""

import numpy as np

from delineation.core.arrays import runs
from training.strips import RATE, Region, Strip

DURATION_S = 16
MARGIN = 3  # samples of baseline on each side of a P wave
MIN_LEADS = 6  # that show the wave


def standstill_strips(strips: list[Strip], random: np.random.Generator) -> list[Strip]:
    """One for each twelve-lead strip that has P waves."""
    made = []
    for strip in strips:
        spans = runs((strip.regions == Region.P).sum(axis=0) >= MIN_LEADS)
        waves = [strip.signal[:, start - MARGIN : end + MARGIN] for start, end in spans]
        waves = [wave - np.linspace(wave[:, 0], wave[:, -1], wave.shape[1]).T for wave in waves]
        if not waves:
            continue
        signal = np.zeros((len(strip.signal), DURATION_S * RATE), np.float32)
        for start in range(0, (DURATION_S - 1) * RATE, round(random.uniform(0.5, 1.2) * RATE)):
            wave = waves[random.integers(len(waves))]
            signal[:, start : start + wave.shape[1]] = wave
        signal += random.uniform(0, 0.3) * signal.std() * random.standard_normal(signal.shape)
        regions = np.full((1, signal.shape[1]), Region.NOT_QRS, np.uint8)
        made.append(Strip(signal, regions, np.empty(0), np.empty(0)))
    return made
