"""P and T: the extreme of a range, then the most curved of the candidates (section 2.2.4)."""

from dataclasses import dataclass

import numpy as np

from delineation.core.arrays import best_column, outwards, spans, values_at, windows
from delineation.core.filters import to_samples
from delineation.methods.wave_search import Range, Wave, descent, points_down


@dataclass(frozen=True)
class Search:
    """How one wave is sought."""

    reference_s: float  # how far outside the range its reference levels are read
    downward_odds: float
    reach_s: float  # from the peak, for the steepest slope; a bound may lie half as far again
    onset_share: float  # candidates start where the slope eases to this share of its steepest
    offset_share: float
    candidates_s: float


P_SEARCH = Search(0.02, 0.6, reach_s=0.09, onset_share=0.4, offset_share=0.6, candidates_s=0.03)
T_SEARCH = Search(0.04, 0.8, reach_s=0.17, onset_share=0.3, offset_share=0.3, candidates_s=0.04)


def find_wave(
    signal: np.ndarray, curvature: np.ndarray, within: Range, search: Search, rate: float
) -> Wave:
    """The upward or the downward wave of each beat, with its onset and offset."""
    peak, sign, height = _extreme(signal, within, search, rate)
    reach = to_samples(search.reach_s, rate)

    def bound(direction: int, limit: np.ndarray, eased_share: float) -> np.ndarray:
        room, steps = direction * (limit - peak), np.arange(reach + reach // 2)
        slope, begun = descent(signal, peak, sign, direction, reach, room, reach // 2)
        eased = begun & (slope <= eased_share) & (steps <= room[:, None])
        candidates = eased & (steps <= eased.argmax(axis=1)[:, None] + search.candidates_s * rate)
        bends = sign[:, None] * outwards(curvature, np.nan_to_num(peak), direction, len(steps))
        return peak + direction * best_column(bends, candidates)[0]

    onset = bound(-1, within.first_onset, search.onset_share)
    offset = bound(1, within.last_offset, search.offset_share)
    return Wave(onset, peak, offset, sign, height)


def _extreme(
    signal: np.ndarray, within: Range, search: Search, rate: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The maximum or minimum furthest from the line under the range: its place, sign and height."""
    rows, starts, inside = spans(signal, within.first_peak, within.last_peak)
    left = within.first_peak - search.reference_s * rate
    right = np.minimum(within.last_peak + search.reference_s * rate, within.last_offset)
    tilt = (values_at(signal, right) - values_at(signal, left)) / np.maximum(right - left, 1)
    along = (starts - left)[:, None] + np.arange(rows.shape[1])
    heights = rows - values_at(signal, left)[:, None] - tilt[:, None] * along
    turns = np.diff(np.sign(np.diff(windows(signal, starts - 1, rows.shape[1] + 2))))
    top, rise = best_column(heights, inside & (turns < 0))
    bottom, fall = best_column(-heights, inside & (turns > 0))
    down = points_down(rise, search.downward_odds * fall)
    return (
        starts + np.where(down, bottom, top),
        np.where(down, -1.0, 1.0),
        np.where(down, fall, rise),
    )
