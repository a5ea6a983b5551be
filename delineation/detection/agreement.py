"""Settle doubt by agreement: among the leads of one beat, and among neighbouring beats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from delineation.core.arrays import sliding
from delineation.core.sequential import MAX_TURN_SHARE
from delineation.detection.correlation import FURTHEST_NEIGHBOUR_S, NEIGHBOURS
from delineation.detection.waves import Wave, samples

OWN_WEIGHT = 4.0  # of a beat, beside a neighbour's 1
LIKE_RR = 1.22  # beats whose RR intervals differ more than this have other P and T waves
UNLIKE_RR_WEIGHT = 0.2
SPREAD_FLOOR = 0.5  # samples; no beat outweighs the others without limit
REACH_SPREADS = 1.0
MIN_OWN_P = 0.2  # neighbours cannot give a P wave to a beat that shows less of one

# Of twelve leads, between the second and third from the outside: one lead is often wrong.
OUTER_SHARE = 0.15
OUTER_QUANTILE = (11 * OUTER_SHARE + 1) / 13  # the same place, for three or six of the twelve
# How far the onset and offset of P, QRS and T move outwards, in units of their own doubt. The
# outermost of many true bounds lies beyond the middle of that doubt. But limits such as 120 ms go
# by a cardiograph's QRS, which is shorter than a cardiologist's; P's onset follows, to keep PR.
OUTWARD_SPREADS = ((0.0, 0.45), (-0.4, -0.4), (0.45, 0.45))
WIDEST_SPREAD = 1.5
MIN_LEAD_PROBABILITY = 0.85


def across_leads(
    merged: Wave,
    leads: Sequence[Wave],
    usable: np.ndarray,
    outwards: tuple[float, float],
    took_turns: bool = False,
) -> Wave:
    """The wave from its earliest onset to its latest offset, as a cardiograph measures it.

    `usable` is (leads, beats). Where no lead shows the wave alone, the merged inference stands.
    """
    shown = usable & (np.array([lead.probability for lead in leads]) >= MIN_LEAD_PROBABILITY)

    def earliest(bounds: list[np.ndarray], spreads: list[np.ndarray], by: float) -> np.ndarray:
        outer = np.array(bounds) - by * np.minimum(spreads, WIDEST_SPREAD)
        ranked = np.sort(np.where(shown, outer, np.nan), axis=0)
        count = np.isfinite(ranked).sum(axis=0)
        rank = OUTER_SHARE * np.maximum(count - 1, 0)
        if took_turns:
            rank = np.maximum(OUTER_QUANTILE * (count + 1) - 1, 0)
        beats = np.arange(len(rank))
        low, high = (ranked[whole(rank).astype(np.intp), beats] for whole in (np.floor, np.ceil))
        return low + (high - low) * (rank % 1)

    early, late = outwards
    onset = earliest([one.onset for one in leads], [one.onset_spread for one in leads], early)
    offset = -earliest([-one.offset for one in leads], [one.offset_spread for one in leads], late)
    known = np.isfinite(onset + offset + merged.onset + merged.offset)
    onset, offset = np.where(known, onset, merged.onset), np.where(known, offset, merged.offset)
    return replace(merged, onset=onset, offset=offset)


def across_turns(
    merged: Wave,
    leads: Sequence[Wave],
    usable: np.ndarray,
    outwards: tuple[float, float],
    whole: np.ndarray,
) -> Wave:
    """The same where the leads took turns, and each shows the wave `whole` in some beats.

    Where only the rhythm strip does, its bounds move as far as other leads move them elsewhere.
    """
    is_strip = whole.mean(axis=1, keepdims=True) > MAX_TURN_SHARE
    of_all, of_strip = (
        across_leads(merged, leads, usable & whole & among, outwards, took_turns=True)
        for among in (True, is_strip)
    )
    in_others = (whole & ~is_strip).any(axis=0)

    def moved(bound: np.ndarray, in_strip: np.ndarray) -> np.ndarray:
        further = (bound - in_strip)[in_others & np.isfinite(bound - in_strip)]
        return bound + ~in_others * (np.median(further) if is_strip.any() and len(further) else 0)

    onset, offset = moved(of_all.onset, of_strip.onset), moved(of_all.offset, of_strip.offset)
    return replace(of_all, onset=onset, offset=offset)


def across_beats(
    beats: np.ndarray, alike: np.ndarray, p: Wave, qrs: Wave, t: Wave
) -> tuple[Wave, Wave, Wave]:
    """Draw each bound towards those of like beats nearby, and let them vote on the P wave."""
    alike = alike.astype(np.float32)
    alike[NEIGHBOURS] = OWN_WEIGHT
    rr = np.diff(beats, prepend=np.nan).astype(np.float32)
    rr[rr > samples(FURTHEST_NEIGHBOUR_S)] = np.nan
    ratio = _around(rr) / rr
    unlike_rr = (ratio > LIKE_RR) | (ratio < 1 / LIKE_RR)
    paced_alike = alike * np.where(unlike_rr, np.float32(UNLIKE_RR_WEIGHT), np.float32(1))
    vote = (paced_alike * _around(p.probability)).sum(axis=0) / paced_alike.sum(axis=0)
    voted = np.where(p.probability >= MIN_OWN_P, vote, p.probability)
    p = replace(_drawn(p, beats, paced_alike), probability=voted)
    return p, _drawn(qrs, beats, alike), _drawn(t, beats, paced_alike)


def _drawn(wave: Wave, beats: np.ndarray, neighbours: np.ndarray) -> Wave:
    """A bound that differs by much more than its doubt hardly moves, as in AV block."""

    def drawn(bound: np.ndarray, spread: np.ndarray) -> np.ndarray:
        delay = bound - beats
        known = np.isfinite(delay)
        weights = neighbours * _around(known * (wave.probability / (spread + SPREAD_FLOOR)) ** 2)
        total = (weights * _around(np.where(known, delay, 0))).sum(axis=0)
        usual = total / (weights.sum(axis=0) + 1e-20)
        doubt = REACH_SPREADS * spread / np.maximum(wave.probability, MIN_OWN_P) ** 2
        return bound + (usual - delay) * doubt**2 / (doubt**2 + (usual - delay) ** 2 + 1e-12)

    onset, offset = drawn(wave.onset, wave.onset_spread), drawn(wave.offset, wave.offset_spread)
    return replace(wave, onset=onset, offset=offset)


def _around(values: np.ndarray) -> np.ndarray:
    """The values of each beat's neighbours, as (neighbours, beats)."""
    padded = np.zeros(len(values) + 2 * NEIGHBOURS, np.float32)
    padded[NEIGHBOURS:-NEIGHBOURS] = values
    return sliding(padded, len(values))
