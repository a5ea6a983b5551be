"""Each beat's RR interval against the rhythm around it. Ratios are logarithms throughout."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from delineation.core.arrays import sliding
from delineation.rhythm.scaling import at_least, squashed

RR_RANGE_S = (0.15, 5.0)
NEAR, AROUND, FAR = 9, 33, 129  # beats
FAR_STEP = 8  # what is far changes slowly, so it is worked out for every eighth beat
SAME_RR = 0.08


@dataclass(frozen=True, eq=False)
class Timing:
    features: np.ndarray  # (features, ..., beats)
    pre_rr_ratio: np.ndarray  # the RR before the beat, against the mean RR around
    post_rr_ratio: np.ndarray  # the RR after the beat, against the RR before


def describe_timing(rr_s: np.ndarray) -> Timing:
    """`rr_s` is the interval before each beat; where it is NaN, the usual one stands in.

    The beats are its last axis.
    """
    known, count = np.isfinite(rr_s), rr_s.shape[-1]
    rr = np.log(rr_s.clip(*RR_RANGE_S), dtype=np.float32)
    stand_in = np.take_along_axis(np.sort(rr), known.sum(axis=-1, keepdims=True) // 2, -1)
    rr = np.where(known, rr, np.where(np.isnan(stand_in), 0, stand_in))
    # RR, and its change over one, two and three beats
    series = np.ascontiguousarray(np.moveaxis(rr.take(_mirror(count), axis=-1), -2, 0))
    series[1:] = np.abs(series[0] - series[1:])
    near, around, far = (
        _neighbours(series[:rows], width, step).copy()
        for rows, width, step in ((2, NEAR, 1), (4, AROUND, 1), (2, FAR, FAR_STEP))
    )
    in_order = np.moveaxis(around[0], -1, 0).copy()
    for windows in (near, around, far):
        windows.sort()
    usual, rr_change = _percentile(near, 50)
    lowest, typical, highest, rr_change_far = np.repeat(
        [*(_percentile(far[0], percent) for percent in (10, 50, 90)), _percentile(far[1], 75)],
        FAR_STEP,
        axis=-1,
    )[..., :count]
    jitter = _percentile(around[1:], 35) + 0.005

    has_next = np.zeros_like(known)
    has_next[..., :-1] = known[..., 1:]
    step, post_rr_ratio = np.zeros((2, *rr.shape), np.float32)
    changes = (rr[..., 1:] - rr[..., :-1]) * (known & has_next)[..., :-1]
    step[..., 1:] = post_rr_ratio[..., :-1] = changes
    pre_rr_ratio = (rr - np.log(np.exp(in_order).sum(axis=0) / AROUND)) * known
    levels = [
        usual,
        _percentile(around[0], 50),
        _percentile(around[0], 80),
        lowest,
        typical,
        highest,
    ]
    compensation = rr + np.log((1 + np.exp(post_rr_ratio)) / 2) - usual  # 0: a compensatory pause
    ratios = np.array([step, post_rr_ratio, pre_rr_ratio, *(rr - levels), compensation])
    features = [
        np.array([known, has_next, 2 * rr + 0.5, 2 * typical + 0.5]),
        squashed(10 * ratios),
        squashed(ratios[:4] / jitter[0] / 3) / 2,
        np.log([*jitter, rr_change + 0.005, rr_change_far + 0.005]) + 3,
        _recurrence(in_order),
    ]
    return Timing(np.concatenate(features, dtype=np.float32), pre_rr_ratio, post_rr_ratio)


@lru_cache(maxsize=64)
def _mirror(count: int) -> np.ndarray:
    """The indices that mirror a series at its ends; and the same, one to three beats before."""
    mirror = np.pad(np.arange(count), FAR, "reflect")
    return mirror[np.arange(len(mirror)) - np.arange(4)[:, None]]


def _neighbours(mirrored: np.ndarray, width: int, step: int = 1) -> np.ndarray:
    """The window about each beat, or about the middle one of every `step`."""
    first = FAR + step // 2 - width // 2
    return sliding(mirrored, width)[..., first : first + mirrored.shape[-1] - 2 * FAR : step, :]


def _percentile(ordered: np.ndarray, percent: int) -> np.ndarray:
    return ordered[..., ordered.shape[-1] * percent // 100]


def _recurrence(around: np.ndarray) -> np.ndarray:
    """How often this interval, and this pair of intervals, comes again: seldom, in AF."""
    same = at_least(1 - np.abs(around - around[AROUND // 2]) / SAME_RR, 0)
    return np.log([same.sum(axis=0), (same[1:] * same[:-1]).sum(axis=0) + 0.5]) - 2
