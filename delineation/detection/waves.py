"""From the network's tracks to beats and the bounds of their waves, in working samples."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from delineation.core.arrays import runs
from delineation.detection.conditioning import WORKING_RATE_HZ

BEAT_SD_S = 0.024  # of the bell that the network draws about a beat
BEAT_REACH_S = 0.088
REFRACTORY_S = 0.19
MIN_BEAT_PROBABILITY = 0.42
QRS_CORE_S = 0.05  # a wave's likeliest sample is looked for this far from the beat
P_CORE_S = 0.45
T_CORE_S = 0.75
FRINGE = 0.05  # a wave reaches no further than its probability stays above this


@dataclass(frozen=True, eq=False)
class Wave:
    """One entry a beat. A spread is the width of the network's doubt about that bound."""

    onset: np.ndarray
    offset: np.ndarray
    onset_spread: np.ndarray
    offset_spread: np.ndarray
    probability: np.ndarray


def samples(duration_s: float) -> int:
    return round(duration_s * WORKING_RATE_HZ)


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def find_beats(logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's position and probability.

    Doubt about where a beat lies lowers its bell but keeps the area, so the area is what counts.
    """
    reach = samples(BEAT_REACH_S)
    bells = np.zeros(len(logits) + 2 * reach, np.float32)
    inner = bells[reach:-reach]
    inner[:] = sigmoid(logits)
    before, after = bells[reach - 1 : -reach - 1], bells[reach + 1 : -reach + 1]
    tops = np.flatnonzero((inner > 0.12) & (inner > before) & (inner >= after))
    rows = sliding_window_view(bells, 2 * reach + 1)[tops]
    area = rows.sum(axis=1)
    at = tops + rows**2 @ np.arange(-reach, reach + 1.0) / (rows**2).sum(axis=1)
    from_edge = np.minimum(tops, len(logits) - 1 - tops) / samples(BEAT_SD_S)
    whole_area = np.sqrt(2 * np.pi) * samples(BEAT_SD_S) * sigmoid(1.7 * from_edge + 0.3)
    probability = area / whole_area
    likely = probability >= MIN_BEAT_PROBABILITY
    at, probability = at[likely], probability[likely]
    while len(close := np.flatnonzero(np.diff(at) < samples(REFRACTORY_S))):
        close = close[np.diff(close, prepend=-2) > 1]  # of a chain, one pair at a time
        weaker = close + (probability[close] >= probability[close + 1])
        at, probability = np.delete(at, weaker), np.delete(probability, weaker)
    return at, np.minimum(probability, 1)


def wave_probabilities(logits: np.ndarray) -> np.ndarray:
    odds = np.exp(np.clip(logits, -30, 30))
    return odds / (1 + odds.sum(axis=0))


def find_waves(logits: np.ndarray, beats: np.ndarray) -> tuple[Wave, Wave, Wave]:
    """The P wave, QRS complex and T wave of each beat, however improbable."""
    p, qrs, t = wave_probabilities(logits)
    at = np.rint(beats).astype(np.intp)
    previous, following = np.append(0, at[:-1]), np.append(at[1:], len(p) - 1)
    reach = samples(QRS_CORE_S)
    between = (at[:-1] + at[1:]) // 2
    halfway = np.append(0, between), np.append(between, len(p) - 1)
    return (
        _wave(p, np.maximum(at - samples(P_CORE_S), previous), at, previous, at, nearest=-1),
        _wave(qrs, at - reach, at + reach, *halfway, nearest=0),
        _wave(t, at, np.minimum(at + samples(T_CORE_S), following), at, following, nearest=1),
    )


def _wave(
    probability: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    earliest: np.ndarray,
    latest: np.ndarray,
    nearest: int,
) -> Wave:
    """The wave whose likeliest sample lies from `first` to `last`.

    The probability of being inside it is the distribution function of each bound. Its sum is
    then the bound's expected position, which falls between samples and has the least squared error.
    """
    rows, starts = rows_between(probability, first, last, 0)
    if nearest:  # of two sure waves, the one nearer to its QRS
        rows *= 1 - np.float32(nearest * 1e-3) * np.arange(rows.shape[1], dtype=np.float32)
    core = starts + rows.argmax(axis=1)
    height = probability[core].astype(float)
    spans = np.vstack([[0, 0], runs(probability > FRINGE)])
    span = spans[spans[:, 0].searchsorted(core, "right") - 1]
    start = np.minimum(np.maximum(span[:, 0], earliest), core)
    end = np.maximum(np.minimum(span[:, 1], latest + 1), core + 1)

    edges = np.column_stack([start, core, end]).ravel()
    padded = np.append(probability, np.float32(0))
    sums, squares = (np.add.reduceat(x, edges).reshape(-1, 3).T[:2] for x in (padded, padded**2))
    sums, squares = sums / height, squares / height**2
    sums[0, start == core] = squares[0, start == core] = 0  # reduceat cannot sum nothing
    onset, offset = core - 0.5 - sums[0], core - 0.5 + sums[1]
    onset[(start == 0) & (probability[0] > height / 2)] = np.nan  # cut by the recording's edge
    offset[(end == len(probability)) & (probability[-1] > height / 2)] = np.nan
    onset_spread, offset_spread = np.abs(sums - squares)
    return Wave(onset, offset, onset_spread, offset_spread, height)


def rows_between(
    values: np.ndarray, first: np.ndarray, last: np.ndarray, fill: float
) -> tuple[np.ndarray, np.ndarray]:
    """A row from each `first` to each `last`, with `fill` around it, and where the rows start."""
    length = min(int((last - first).max(initial=0)) + 1, len(values))
    starts = np.clip(first, 0, len(values) - length)
    rows = sliding_window_view(values, length)[starts]
    columns = np.arange(length, dtype=np.int16)
    outside = columns > (last - starts).astype(np.int16)[:, None]
    outside |= columns < (first - starts).astype(np.int16)[:, None]
    np.putmask(rows, outside, fill)
    return rows, starts
