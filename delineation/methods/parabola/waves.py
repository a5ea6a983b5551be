"""P and T as the vertices that stand out most (section 4), bounded by a parabola on each flank."""

from dataclasses import dataclass

import numpy as np

from delineation.core.arrays import best_column, first_true, outwards, spans, windows
from delineation.core.filters import to_samples
from delineation.methods.parabola.fit import Parabolas
from delineation.methods.wave_search import Range, Wave, points_down

FLANK_SHARE = 0.6  # of a flank's depth: the point that its parabola passes through


@dataclass(frozen=True)
class Lobe:
    """How one wave is sought."""

    drop_s: float  # a vertex is ranked by its parabola's drop this far away...
    level_weight: float  # ...plus this share of its height over the isoelectric level
    downward_odds: float
    reach_s: float  # from the vertex to the foot of a flank
    onset_tail: float  # a wave tails off, so it is this much wider than its parabola
    offset_tail: float


P_LOBE = Lobe(0.04, 0.15, 0.6, reach_s=0.07, onset_tail=1.25, offset_tail=1.05)
T_LOBE = Lobe(0.08, 0.2, 0.8, reach_s=0.14, onset_tail=1.25, offset_tail=1.25)


def find_wave(fit: Parabolas, within: Range, lobe: Lobe, rate: float) -> Wave:
    """The wave of each beat, from parabolas whose vertices count from the isoelectric level."""
    vertices, starts, inside = spans(fit.vertex, within.first_peak, within.last_peak)
    openings = windows(fit.opening, starts, inside.shape[1])
    peaks = inside & windows(fit.error_minima(), starts, inside.shape[1])
    merit = lobe.level_weight * vertices - openings * (lobe.drop_s * rate) ** 2
    top, rise = best_column(merit, peaks & (openings < 0))
    bottom, fall = best_column(-merit, peaks & (openings > 0))
    down = points_down(rise, lobe.downward_odds * fall)
    peak, sign = starts + np.where(down, bottom, top), np.where(down, -1.0, 1.0)
    reach = to_samples(lobe.reach_s, rate)

    def flank(direction: int, limit: np.ndarray, tail: float) -> tuple[np.ndarray, np.ndarray]:
        """Where the parabola from the vertex through the flank meets its foot, and how deep."""
        rows = sign[:, None] * outwards(fit.vertex, np.nan_to_num(peak), direction, reach)
        room = direction * (limit - peak)
        drop = np.where(np.arange(reach) <= room[:, None], rows[:, :1] - rows, 0)
        depth = drop.max(axis=1)
        width = first_true(drop > FLANK_SHARE * depth[:, None]) / np.sqrt(FLANK_SHARE)
        return peak + direction * np.minimum(tail * width, room), depth

    onset, before = flank(-1, within.first_onset, lobe.onset_tail)
    offset, after = flank(1, within.last_offset, lobe.offset_tail)
    return Wave(onset, peak, offset, sign, (before + after) / 2)
