"""Second- and third-degree AV block, from P waves that no QRS follows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from delineation.core.arrays import follows, runs, windows
from delineation.core.episodes import Episode
from delineation.core.spans import bridge_spans, episodes_of
from delineation.measures.measurements import median

P_TO_R_S = (0.07, 0.55)  # of a conducted P wave, from peak to peak
PP_S = (0.42, 1.7)  # of a sinus node; a faster atrium is not expected to conduct each wave
ON_TIME = 0.8  # the shortest PP interval around a blocked sinus P wave, against the longest
SEEN, SURE = 0.45, 0.75  # probabilities of a P wave
ALIKE, HALF_HIDDEN = 0.65, 0.45  # template matches
LENGTHENING_S = 0.035  # of PR before the blocked wave against after it, in Mobitz I
SAME_PR_S = 0.06
DRIFT_S, ONE_WAY = 0.12, 0.7  # of PR, and the share of its steps that this is
BREAK_S = 4.0, 10.0  # that ends an episode; and one of single blocked waves
DROPPED = 1.4  # times the interval beside it
NEAR_BEATS, SAME_RR, MOSTLY = 15, 0.12, 0.5
ESCAPE_BEATS = 4
ESCAPE_RR_S, ESCAPE_REGULARITY = 1.0, 1.12  # its longest interval against its shortest


@dataclass(frozen=True, eq=False)
class Conduction:
    """Times are in seconds. Interval `i` is the one that ends at beat `i`."""

    beats: np.ndarray
    rr: np.ndarray  # NaN across a break
    own: np.ndarray  # whether each beat is unpaced, clear of artefact, and outside flutter
    conducted: np.ndarray  # and supraventricular as well, which an escape beat need not be
    p_waves: np.ndarray
    probability: np.ndarray
    match: np.ndarray  # with the shape of those before a QRS, which themselves have 1

    @cached_property
    def last_p(self) -> np.ndarray:
        """The position in `p_waves` of the last one before each beat."""
        return self.p_waves.searchsorted(self.beats - P_TO_R_S[0]) - 1

    @cached_property
    def p_to_r(self) -> np.ndarray:
        return self.beats - np.append(self.p_waves, np.nan)[self.last_p]

    @cached_property
    def has_p(self) -> np.ndarray:
        return (self.p_to_r < P_TO_R_S[1]) & self.conducted

    @cached_property
    def on_time(self) -> np.ndarray:
        """Whether each beat follows a P wave that is not premature."""
        pp = np.diff(self.p_waves, prepend=np.nan)
        steady = pp > ON_TIME * np.fmin(np.roll(pp, 1), np.roll(pp, -1))
        return self.has_p & np.append(steady, False)[self.last_p]

    @cached_property
    def blocked(self) -> np.ndarray:
        """How many sinus P waves are blocked in each interval between two conducted ones."""
        counts = np.diff(self.last_p, prepend=0) - 1
        counts[~(self.has_p & follows(self.has_p) & (self.rr > 2 * PP_S[0]))] = 0
        beats = np.flatnonzero(counts > 0)
        bounds = np.column_stack([self.last_p[beats - 1], self.last_p[beats]]).ravel()
        pp = np.diff(self.p_waves, append=np.nan)
        least, most = (extreme.reduceat(pp, bounds)[::2] for extreme in (np.minimum, np.maximum))
        counts[beats] *= (least > np.maximum(ON_TIME * most, PP_S[0])) & (most < PP_S[1])
        return counts.clip(0)


def find_av_block(conduction: Conduction, rate: float) -> list[Episode]:
    """From the R before the first blocked P wave to the R after the last."""
    beats, variants = conduction.beats, _second_degree(conduction)
    variants[_complete(conduction)] = "complete"
    episodes = []
    for variant in np.unique(variants[variants != ""]).tolist():
        rows = beats[runs(variants == variant) - 1]
        rows = bridge_spans(rows, BREAK_S["mobitz" in variant])
        episodes += episodes_of(np.rint(rows * rate), "av_block", variant)
    return episodes


def _second_degree(c: Conduction) -> np.ndarray:
    """The variant of each interval, or an empty string."""
    variants = np.full(len(c.beats), "", object)
    for first, stop in runs(c.blocked > 0):
        between = np.arange(c.last_p[first - 1], c.last_p[stop - 1])
        lone = np.delete(between, c.last_p[first - 1 : stop - 1] - between[0])
        if c.probability[lone].mean() < (SURE if stop - first < 3 else SEEN):
            continue
        match = median(c.match[lone])
        if not _explains_the_rate(c, first, stop):
            continue
        if stop - first > 1 or c.blocked[first] > 1:
            steady = np.abs(np.diff(c.p_to_r[first - 1 : stop])) < SAME_PR_S
            named = np.where(c.blocked[first:stop] > 1, "high_grade", "two_to_one")
            if _drifts(c, first, stop):
                named = np.full(stop - first, "complete")
            variants[first:stop] = np.where(steady & (match > ALIKE), named, "")
        elif _is_dropped(c, first):
            # In Mobitz I the blocked wave often lies in a T wave, and PR adds its evidence.
            lengthening_s = c.p_to_r[first - 1] - c.p_to_r[first]
            if match > (HALF_HIDDEN if lengthening_s > 2 * LENGTHENING_S else ALIKE):
                variants[first] = "mobitz_1" if lengthening_s > LENGTHENING_S else "mobitz_2"
    return variants


def _explains_the_rate(c: Conduction, first: int, stop: int) -> bool:
    """Whether most intervals nearby that are as long are blocked too. Else it is a T or U wave."""
    near = slice(max(first - NEAR_BEATS, 0), stop + NEAR_BEATS)
    as_long = np.abs(c.rr[near] / c.rr[first] - 1) < SAME_RR
    return bool((c.blocked[near][as_long] > 0).mean() >= MOSTLY)


def _drifts(c: Conduction, first: int, stop: int) -> bool:
    """Whether PR slides one way under a regular rhythm: an escape near half the atrial rate."""
    steps, rr = np.diff(c.p_to_r[first - 1 : stop]), c.rr[first:stop]
    one_way = abs(steps.sum()) > max(DRIFT_S, ONE_WAY * np.abs(steps).sum())
    return bool(one_way and len(rr) >= ESCAPE_BEATS and rr.max() < ESCAPE_REGULARITY * rr.min())


def _is_dropped(c: Conduction, beat: int) -> bool:
    """Whether the interval is longer than those beside it by about one P wave's."""
    beside = c.rr[[beat - 1, min(beat + 1, len(c.rr) - 1)]]
    return bool(c.rr[beat] > DROPPED * np.fmin(*beside))


def _complete(c: Conduction) -> np.ndarray:
    """The intervals of a slow, regular rhythm through which faster P waves march."""
    found, count = np.zeros(len(c.beats), bool), ESCAPE_BEATS - 1
    slow = np.r_[0, np.cumsum((c.rr > ESCAPE_RR_S) & c.own & follows(c.own))]
    starts = np.flatnonzero(slow[count:] - slow[:-count] == count)
    if not len(starts):
        return found
    rr, pr = windows(c.rr, starts, count), windows(c.p_to_r, starts - 1, ESCAPE_BEATS)
    regular = rr.max(axis=1) < ESCAPE_REGULARITY * rr.min(axis=1)
    wanders = np.median(np.abs(np.diff(pr)), axis=1) > SAME_PR_S
    # There must be more P waves than beats, and not only those before a QRS.
    first_p, stop_p = c.p_waves.searchsorted(c.beats[[starts - 1, starts + count - 1]])
    lone = np.append(0, np.cumsum(c.match != 1))
    has_more_p = (stop_p - first_p > count) & (lone[stop_p] > lone[first_p])
    for start in starts[regular & wanders & has_more_p]:
        found[start : start + count] |= _marches_through(c, start - 1, start + count - 1)
    return found


def _marches_through(c: Conduction, first: int, last: int) -> bool:
    """Whether the P waves between two beats keep a faster time of their own."""
    chosen = slice(*c.p_waves.searchsorted(c.beats[[first, last]]))
    if c.probability[chosen].mean() < SURE:
        return False
    pp, match = np.diff(c.p_waves[chosen]), c.match[chosen]
    steps = pp / np.quantile(pp, 0.4)  # a P wave hidden in a QRS makes a step of two
    whole = np.rint(steps).clip(1, 2)
    pp_s = pp.sum() / whole.sum()
    ratio = c.rr[first + 1 : last + 1].mean() / pp_s
    return bool(
        (np.abs(steps / whole - 1) < 1 - ON_TIME).all()
        and pp_s > PP_S[0]
        and ratio > 1 / ON_TIME
        and abs(ratio - round(ratio)) * pp_s > SAME_PR_S / 2  # or they are locked, as in 2:1 block
        and np.quantile(match[match < 1], 0.75) > ALIKE
    )
