"""Strips drawn from bell curves, for what the databases lack: extreme rates, block and pauses."""

import numpy as np

from training.strips import RATE, Region, Strip

DURATION_S = 16
LEADS = 2


def drawn_strip(random: np.random.Generator) -> Strip:
    """Only the beats and the middles of the waves are taught: a bell curve has no true onset."""
    time = np.arange(DURATION_S * RATE) / RATE
    rr = float(np.exp(random.uniform(np.log(0.24), np.log(2.4))))
    fibrillating = random.random() < 0.2
    spread = 0.22 if fibrillating else random.uniform(0, 0.05)
    steps = np.maximum(rr * np.exp(random.normal(0, spread, 80)), 0.22)
    beats = np.cumsum(steps) - random.uniform(0, rr)
    beats = beats[beats < DURATION_S]
    conducted = random.random(len(beats)) > random.choice([0, 0.4], p=[0.85, 0.15]) * (rr > 0.5)
    sinus = np.ones(len(beats), bool)
    if random.random() < 0.2:
        pause = np.abs(beats - DURATION_S / 2) < random.uniform(1, 3)
        conducted &= ~pause
        sinus &= ~pause | (random.random() < 0.5)

    pace = min(rr, 1.3) ** 0.5
    qrs_sd = random.uniform(0.006, 0.016) * random.choice([1, pace**0.5])
    p_at, p_sd = -random.uniform(0.12, 0.22) * pace, random.uniform(0.015, 0.03) * pace**0.5
    t_at, t_sd = random.uniform(0.2, 0.33) * pace, random.uniform(0.03, 0.065) * pace
    p_size = 0 if fibrillating else random.uniform(0.06, 0.3)
    t_size = np.exp(random.uniform(np.log(0.1), np.log(2.5)))

    def bells(centres: np.ndarray, sd: float, falling_sd: float | None = None) -> np.ndarray:
        offset = time - centres[:, None]
        widths = np.where(offset > 0, falling_sd or sd, sd)
        return np.exp(-0.5 * np.minimum((offset / widths) ** 2, 60)).sum(axis=0)

    r_peaks = beats[conducted]
    waves = [
        bells(beats[sinus] + p_at, p_sd) * p_size,
        bells(r_peaks - qrs_sd * random.uniform(2, 3.5), qrs_sd) * -random.uniform(0, 0.25),
        bells(r_peaks, qrs_sd),
        bells(r_peaks + qrs_sd * random.uniform(2, 3.5), qrs_sd) * -random.uniform(0, 0.6),
        bells(r_peaks + t_at, t_sd, t_sd * random.uniform(0.6, 1)) * t_size,
    ]
    mix = random.uniform(0.6, 1.3, (LEADS, len(waves)))
    mix[:, [0, -1]] *= random.choice([1, -1], (LEADS, 2), p=[0.8, 0.2])

    regions = np.full(len(time), Region.NOT_QRS_IN_AF if fibrillating else Region.NOT_QRS, np.uint8)
    spans = [
        (0, 0.09, Region.NEAR_QRS),
        (t_at, 0.5 * t_sd, Region.T),
        (p_at, 0.7 * p_sd * (rr > 0.5 and not fibrillating), Region.P),
        (0, 1.5 * qrs_sd, Region.QRS),
    ]
    for centre, reach, region in spans:
        regions[(np.abs(time - centre - r_peaks[:, None]) < reach).any(axis=0)] = region
    signal = (mix @ np.array(waves)).astype(np.float32)
    return Strip(signal, regions[None], r_peaks * RATE, np.zeros(len(r_peaks)))
