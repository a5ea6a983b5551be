"""P and T waves by counting rising and falling samples of the background (eq. 17 to 21)."""

from dataclasses import dataclass

import numpy as np

from delineation.core.arrays import best_column, first_true, spans, values_at, windows
from delineation.methods.wave_search import Range, Wave, descent, points_down

KINDS = ("normal", "inverted", "deformed", "deformed inverted")  # the paper's Figure 9
OFF_PEAK_SHARE = 0.7  # of its height: a notch between two humps wins only if neither passes
INNER_WING = 4  # of the asymmetric filter: samples that slope, on the wave's side of a bound
OUTER_WING = 2  # and samples that do not, beyond it


@dataclass(frozen=True)
class PointFilter:
    """The sizes for one wave, in samples."""

    wing: int  # on each side of the peak; up to half of it may be skipped as a deformed top
    ratio: float  # of the wings' samples that must slope the right way
    reach: int  # from the peak, for the steepest slope; a bound may lie half as far again
    onset_share: float  # a slope under this share of the flank's steepest counts as flat
    offset_share: float
    base: int  # half the base of the triangle whose height ranks the peaks
    inverted_odds: float


P_FILTER = PointFilter(
    10, 0.9, reach=36, onset_share=0.4, offset_share=0.6, base=24, inverted_odds=0.6
)
T_FILTER = PointFilter(
    20, 0.95, reach=64, onset_share=0.3, offset_share=0.25, base=48, inverted_odds=0.8
)


def symmetric_filter(rising: np.ndarray, wing: int, ratio: float) -> np.ndarray:
    """The least deformation at which each sample is a peak, or -1 (eq. 17 and 18).

    `rising` says for rows of steps whether each goes up; `wing` samples are lost at either end.
    """
    risen = np.pad(np.cumsum(rising, axis=1, dtype=np.int16), ((0, 0), (1, 0)))
    length = risen.shape[1] - 2 * wing

    def until(offset: int) -> np.ndarray:
        return risen[:, wing + offset : wing + offset + length]

    deformation = np.full((len(rising), length), -1, np.int8)
    for skipped in range(wing // 2, -1, -1):
        used = wing - skipped
        agreeing = until(-skipped) - until(-wing) + used - (until(wing) - until(skipped))
        deformation[agreeing >= int(np.ceil(round(ratio * 2 * used, 6)))] = skipped
    return deformation


def asymmetric_filter(sloping: np.ndarray) -> np.ndarray:
    """How many steps from the peak a slope gives way to flat ground, or NaN (eq. 19 and 20)."""
    pattern = np.arange(INNER_WING + OUTER_WING) < INNER_WING
    length = sloping.shape[1] - len(pattern) + 1
    fits = [sloping[:, at : at + length] == wanted for at, wanted in enumerate(pattern)]
    return first_true(np.all(fits, axis=0)) + INNER_WING


def find_wave(background: np.ndarray, within: Range, sizes: PointFilter) -> tuple[Wave, np.ndarray]:
    """The normal or the inverted wave, whichever spans the taller triangle, and its kind."""
    top, rise, top_deformed = _tallest_peak(background, within, sizes)
    bottom, fall, bottom_deformed = _tallest_peak(-background, within, sizes)
    inverted = points_down(rise, sizes.inverted_odds * fall)
    peak, sign = np.where(inverted, bottom, top), np.where(inverted, -1.0, 1.0)

    def bound(direction: int, limit: np.ndarray, flat_share: float) -> np.ndarray:
        room = direction * (limit - peak)
        slope, begun = descent(
            background, peak, sign, direction, sizes.reach, room, sizes.reach // 2
        )
        return peak + direction * asymmetric_filter((slope > flat_share) | ~begun)

    onset = bound(-1, within.first_onset, sizes.onset_share)
    offset = bound(1, within.last_offset, sizes.offset_share)
    deformed = np.where(inverted, bottom_deformed, top_deformed)
    wave = Wave(onset, peak, offset, sign, np.where(inverted, fall, rise))
    return wave, np.array(KINDS)[inverted + 2 * deformed]


def _tallest_peak(
    signal: np.ndarray, within: Range, sizes: PointFilter
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Of the samples that pass the symmetric filter: the place, height, and whether deformed."""
    rows, starts, inside = spans(signal, within.first_peak, within.last_peak)
    length = rows.shape[1]
    rising = np.diff(windows(signal, starts - sizes.wing, length + 2 * sizes.wing)) > 0
    deformation = symmetric_filter(rising, sizes.wing, sizes.ratio)
    turns = rising[:, sizes.wing - 1 :][:, :length] & ~rising[:, sizes.wing :][:, :length]
    beat, column = np.nonzero(inside & (deformation >= 0))
    at = starts[beat] + column
    left = values_at(signal, np.maximum(at - sizes.base, within.first_onset[beat]))
    right = values_at(signal, np.minimum(at + sizes.base, within.last_offset[beat]))
    heights = np.zeros_like(rows)
    heights[beat, column] = signal[at] - (left + right) / 2
    heights[~turns] *= OFF_PEAK_SHARE
    best, height = best_column(heights, heights > 0)
    deformed = deformation[np.arange(len(rows)), np.nan_to_num(best).astype(int)] > 0
    return starts + best, height, deformed
