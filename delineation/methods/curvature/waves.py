"""P and T: the extreme of a range, then the most curved of the candidates (section 2.2.4)."""

from dataclasses import dataclass

import numpy as np

from delineation.methods.wave_search import Range, Wave, points_down
from delineation.signals import best_column, outwards, spans, to_samples, windows


@dataclass(frozen=True)
class Flanks:
    """How the bounds of one wave are sought."""

    reach_s: float
    onset_share: float  # a slope under this share of the flank's steepest makes a candidate
    offset_share: float
    candidates_s: float
    downward_odds: float
    local: float


P_FLANKS = Flanks(0.09, 0.6, 0.6, 0.03, 0.6, 0.06)
T_FLANKS = Flanks(0.17, 0.5, 0.5, 0.04, 0.8, 0.14)


def find_wave(
    signal: np.ndarray, curvature: np.ndarray, within: Range, flanks: Flanks, rate: float
) -> Wave:
    """The upward or the downward wave, whichever stands further from the level beside it."""
    (top, rise), (bottom, fall) = (
        _extreme(sign * signal, within, flanks, rate) for sign in (1, -1)
    )
    down = points_down(rise, flanks.downward_odds * fall)
    peak, sign = np.where(down, bottom, top), np.where(down, -1.0, 1.0)
    onset, offset = (
        _bound(signal, curvature, peak, sign, limit, direction, share, flanks, rate)
        for limit, direction, share in (
            (within.first_onset, -1, flanks.onset_share),
            (within.last_offset, 1, flanks.offset_share),
        )
    )
    return Wave(onset, peak, offset, sign, np.where(down, fall, rise))


def _extreme(
    signal: np.ndarray, within: Range, flanks: Flanks, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    rows, starts, inside = spans(signal, within.first_peak, within.last_peak)
    wider = windows(signal, starts - 1, rows.shape[1] + 2)
    at = starts[:, None] + np.arange(rows.shape[1])
    chord = to_samples(flanks.local, rate)
    before = signal.take(
        np.maximum(at - chord, within.first_onset.astype(int)[:, None]), mode="clip"
    )
    after = signal.take(
        np.minimum(at + chord, within.last_offset.astype(int)[:, None]), mode="clip"
    )
    column, height = best_column(
        rows - (before + after) / 2, inside & (rows >= wider[:, :-2]) & (rows > wider[:, 2:])
    )
    return starts + column, height


def _bound(signal, curvature, peak, sign, limit, direction, share, flanks, rate) -> np.ndarray:
    reach = to_samples(flanks.reach_s, rate)
    origins, steps = np.nan_to_num(peak), np.arange(reach)
    descent = -np.diff(sign[:, None] * outwards(signal, origins, direction, reach + 1))
    room = direction * (limit - peak)[:, None]
    descent[steps >= room] = 0
    steepest = descent.max(axis=1, keepdims=True)
    begun = np.maximum.accumulate(descent, axis=1) >= 0.7 * steepest
    eased = begun & (descent <= share * steepest) & (steps <= room)
    candidates = eased & (steps <= eased.argmax(axis=1)[:, None] + flanks.candidates_s * rate)
    column, _ = best_column(
        sign[:, None] * outwards(curvature, origins, direction, reach), candidates
    )
    return peak + direction * column
