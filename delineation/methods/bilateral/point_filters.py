"""P and T waves by counting rising and falling samples of the background (eq. 17 to 21)."""

from dataclasses import dataclass

import numpy as np

from delineation.methods.wave_search import Range, Wave, points_down
from delineation.signals import best_column, first_true, outwards, spans, windows

INNER_WING = 4  # of the asymmetric filter: samples that slope, on the wave's side of a bound
OUTER_WING = 2  # and samples that do not, beyond it


@dataclass(frozen=True)
class PointFilter:
    """The sizes for one wave, in samples."""

    wing: int  # on each side of the peak; up to half of it may be skipped as a deformed top
    ratio: float  # of the wings' samples that must slope the right way
    reach: int  # from the peak to either bound
    onset_share: float  # a slope under this share of the flank's steepest counts as flat
    offset_share: float
    chord: int
    inverted_odds: float


P_FILTER = PointFilter(10, 0.9, 36, 0.4, 0.4, 24, 0.6)
T_FILTER = PointFilter(20, 0.95, 64, 0.3, 0.3, 48, 0.8)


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
    """The normal or the inverted wave, whichever spans the larger triangle, and its kind."""
    up, up_deformed = _find_upward(background, within, sizes)
    down, down_deformed = _find_upward(-background, within, sizes)
    inverted = points_down(up.height, sizes.inverted_odds * down.height)
    wave = Wave(down.onset, down.peak, down.offset, -down.sign, down.height).where(inverted, up)
    return wave, np.where(inverted, down_deformed, up_deformed)


def _find_upward(signal: np.ndarray, within: Range, sizes: PointFilter) -> tuple[Wave, np.ndarray]:
    rows, starts, inside = spans(signal, within.first_peak, within.last_peak)
    wider = windows(signal, starts - sizes.wing, rows.shape[1] + 2 * sizes.wing)
    deformation = symmetric_filter(np.diff(wider) > 0, sizes.wing, sizes.ratio)
    at = starts[:, None] + np.arange(rows.shape[1])
    before = signal.take(
        np.maximum(at - sizes.chord, within.first_onset.astype(int)[:, None]), mode="clip"
    )
    after = signal.take(
        np.minimum(at + sizes.chord, within.last_offset.astype(int)[:, None]), mode="clip"
    )
    top = (rows >= wider[:, sizes.wing - 1 : -sizes.wing - 1]) & (
        rows > wider[:, sizes.wing + 1 : rows.shape[1] + sizes.wing + 1]
    )
    column, height = best_column(rows - (before + after) / 2, inside & (deformation >= 0) & top)
    peak = starts + column
    onset = _bound(signal, peak, within.first_onset, -1, sizes.reach, sizes.onset_share)
    offset = _bound(signal, peak, within.last_offset, 1, sizes.reach, sizes.offset_share)
    deformed = deformation[np.arange(len(rows)), np.nan_to_num(column).astype(int)] > 0
    return Wave(onset, peak, offset, np.ones(len(peak)), height), deformed


def _bound(
    signal: np.ndarray,
    peak: np.ndarray,
    limit: np.ndarray,
    direction: int,
    reach: int,
    share: float,
) -> np.ndarray:
    descent = -np.diff(outwards(signal, np.nan_to_num(peak), direction, reach + OUTER_WING + 1))
    descent[np.arange(descent.shape[1]) >= direction * (limit - peak)[:, None]] = 0
    steepest = descent.max(axis=1, keepdims=True)
    begun = np.maximum.accumulate(descent, axis=1) >= 0.7 * steepest
    return peak + direction * asymmetric_filter((descent > share * steepest) | ~begun)
