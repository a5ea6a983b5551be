"""P and T as vertices that stand clear of the isoelectric level (section 4)."""

from dataclasses import dataclass

import numpy as np

from delineation.methods.parabola.fit import Parabolas
from delineation.methods.wave_search import Range, Wave, points_down
from delineation.signals import best_column, first_true, outwards, spans, to_samples, windows


@dataclass(frozen=True)
class Lobe:
    reach_s: float
    onset_stretch: float
    offset_stretch: float
    downward_odds: float
    power: float
    fall: float


P_LOBE = Lobe(0.07, 1.25, 1.25, 0.6, 0.5, 0.6)
T_LOBE = Lobe(0.14, 1.25, 1.25, 0.8, 0.5, 0.6)


def find_wave(fit: Parabolas, level: np.ndarray, within: Range, lobe: Lobe, rate: float) -> Wave:
    vertices, starts, inside = spans(fit.vertex, within.first_peak, within.last_peak)
    openings = windows(fit.opening, starts, inside.shape[1])
    peaks = inside & windows(fit.error_minima(), starts, inside.shape[1])
    heights = vertices - level[:, None]
    merit = np.abs(heights) ** lobe.power * np.abs(openings) ** (1 - lobe.power)
    (top, rise), (bottom, fall) = (
        best_column(merit, peaks & (sign * openings < 0) & (sign * heights > 0)) for sign in (1, -1)
    )
    down = points_down(rise, lobe.downward_odds * fall)
    peak, sign = starts + np.where(down, bottom, top), np.where(down, -1.0, 1.0)
    onset, before = _foot(
        fit.vertex, peak, sign, within.first_onset, -1, lobe.onset_stretch, lobe, rate
    )
    offset, after = _foot(
        fit.vertex, peak, sign, within.last_offset, 1, lobe.offset_stretch, lobe, rate
    )
    return Wave(onset, peak, offset, sign, (before + after) / 2)


def _foot(vertex, peak, sign, limit, direction, stretch, lobe, rate):
    reach = to_samples(lobe.reach_s, rate)
    rows = sign[:, None] * outwards(vertex, np.nan_to_num(peak), direction, reach)
    room = direction * (limit - peak)
    drop = np.where(np.arange(reach) <= room[:, None], rows[:, :1] - rows, 0)
    depth = drop.max(axis=1)
    steps = first_true(drop > lobe.fall * depth[:, None]) / np.sqrt(lobe.fall)
    return peak + direction * np.minimum(stretch * steps, room), depth
