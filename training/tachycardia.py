"""Runs of 140 to 280 beats a minute, mostly ventricular, made by repeating one real beat."""

import numpy as np

from training.strips import RATE, Region, Strip

DURATION_S = 16
RR_S = (0.215, 0.43)
BEFORE, QRS_AFTER, AFTER = 25, 22, 105  # samples from the beat: its start, the QRS's end, its end
VENTRICULAR_SHARE = 0.8


def tachycardia_strips(
    holters: list[Strip], count: int, random: np.random.Generator
) -> list[Strip]:
    made: list[Strip] = []
    while len(made) < count:
        strip = holters[random.integers(len(holters))]
        rr = np.diff(strip.beats)
        alone = (rr[:-1] > AFTER) & (rr[1:] > AFTER + BEFORE)
        wanted = strip.ventricular[1:-1] == (random.random() < VENTRICULAR_SHARE)
        room = strip.beats[1:-1] < strip.signal.shape[1] - DURATION_S * RATE
        if len(candidates := np.flatnonzero(alone & wanted & room) + 1):
            made.append(_run_of(strip, random.choice(candidates), random))
    return made


def _run_of(strip: Strip, index: int, random: np.random.Generator) -> Strip:
    """The beat's T wave is shortened to fit, and runs into the next QRS."""
    at, length = round(strip.beats[index]), DURATION_S * RATE
    rr = RATE * RR_S[0] * (RR_S[1] / RR_S[0]) ** random.random()
    end = min(round(rr * random.uniform(0.8, 1.1)), AFTER)
    offsets = np.arange(-BEFORE, end)
    source = at + np.interp(offsets, [-BEFORE, QRS_AFTER, end], [-BEFORE, QRS_AFTER, AFTER])
    around = np.arange(at - BEFORE, at + AFTER + 1)
    beat = np.array([np.interp(source, around, lead[around]) for lead in strip.signal])
    beat -= np.linspace(beat[:, 0], beat[:, -1], len(offsets)).T
    marked = strip.regions[0, source.astype(np.intp)]

    steps = rr * np.exp(random.normal(0, random.uniform(0, 0.05), round(length / rr)))
    beats = np.rint(BEFORE + np.cumsum(steps)).astype(np.intp)
    beats = beats[beats < length - end]
    signal = np.zeros((len(beat), length), np.float32)
    regions = np.full(length, Region.ST_OR_T, np.uint8)
    for position in beats:
        signal[:, position + offsets] += beat * random.uniform(0.9, 1.1)
    for region in (Region.NEAR_QRS, Region.QRS):
        regions[beats[:, None] + offsets[marked == region]] = region
    return Strip(signal, regions[None], beats * 1.0, np.full(len(beats), strip.ventricular[index]))
