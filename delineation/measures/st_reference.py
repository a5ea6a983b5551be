"""A person's own ST level, and the steps in it that a change of posture makes.

Every series here has one value for each `STEP_S`, and NaN where there is none.
"""

import numpy as np

from delineation.core.arrays import runs, windows

STEP_S = 5.0
EPISODE_MV, QUIET_MV = 0.1, 0.05  # the European ST-T Database's two limits
HEALTHY_MV = (-0.05, 0.2)  # at J+80 ms, where a healthy segment already rises towards T
STEADY_S = 60.0
DRIFT_MV_PER_H = 0.05
DRIFT_BLOCK_S = 600.0
TURN_S = 30.0  # a turn in bed is over by then, and ischaemia has hardly begun
MAX_AXIS_STEP_MV = 0.3
MIN_QRS_CHANGE = 0.15  # of its height
MIN_QRS_TO_ST = 2.0  # an injury current lifts the end of the QRS as far as it lifts ST
MIN_SUDDEN = 0.8  # of a step: how much of it is made within `TURN_S`
MAX_UNSTEADY = 0.4  # of a step: how far the level may wander on either side of it

STEADY_STEPS, TURN_STEPS = round(STEADY_S / STEP_S), round(TURN_S / STEP_S)


def follow_reference(level_mv: np.ndarray) -> np.ndarray:
    """One lead's reference in one posture: its usual level, which may drift over hours."""
    if np.isnan(level_mv).all():
        return level_mv
    usual, size = _usual_level(level_mv[~np.isnan(level_mv)]), round(DRIFT_BLOCK_S / STEP_S)
    starts = np.arange(0, len(level_mv), size)
    blocks = _quantiles(windows(np.r_[level_mv, np.nan], starts, size), 0.5)[0]
    anchor, reach = int(np.nanargmin(abs(blocks - usual))), DRIFT_MV_PER_H * DRIFT_BLOCK_S / 3600
    references = np.full(len(blocks), usual)
    for order in (range(anchor + 1, len(blocks)), range(anchor - 1, -1, -1)):
        reference = usual
        for block in order:
            # It stands still while the level is away, or it would swallow a long episode.
            if abs(away := blocks[block] - reference) < QUIET_MV:
                reference += min(max(away, -reach), reach)
            references[block] = reference
    return np.interp(np.arange(len(level_mv)), starts + size / 2, references)


def _usual_level(known_mv: np.ndarray) -> float:
    """The level that the lead keeps near for longest, unless that is itself the episode.

    It is, if it is no healthy level, and the recording starts or ends steady at one that is.
    """
    levels = np.sort(known_mv)
    stops = levels.searchsorted(levels + 2 * QUIET_MV)
    first = (stops - np.arange(len(levels))).argmax()
    usual, (low, high) = float(np.median(levels[first : stops[first]])), HEALTHY_MV
    if not low <= usual <= high:
        for end in (known_mv[:STEADY_STEPS], known_mv[-STEADY_STEPS:]):
            level = float(np.median(end))
            is_healthy = np.ptp(end) < QUIET_MV and low <= level <= high
            if is_healthy and abs(usual) - abs(level) >= EPISODE_MV:
                return level
    return usual


def find_axis_shifts(
    level_mv: np.ndarray, qrs_top_mv: np.ndarray, qrs_bottom_mv: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where ST and the QRS step together, from one steady state to another.

    Takes series of (steps, leads). Gives the step in the middle of each shift, and the ST levels
    before and after it, as (shifts, 2, leads). Ischaemia changes the QRS too, but it builds up and
    goes on changing; so one lead whose ST is not steady rules a shift out.
    """
    half = TURN_STEPS // 2
    near = np.arange(STEADY_STEPS + half, len(level_mv) - STEADY_STEPS - half + 1)
    filled = _held(level_mv)
    sudden_mv = np.nan_to_num(abs(filled[near + half] - filled[near - half - 1])).max(axis=1)
    near, sudden_mv = (values[sudden_mv >= MIN_SUDDEN * QUIET_MV] for values in (near, sudden_mv))
    if not len(near):
        return near, np.empty((0, 2, level_mv.shape[1]))

    def sides(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The medians before and after, and how far either side wanders."""
        starts = near - half - STEADY_STEPS, near + half
        rows = np.stack([windows(values, at, STEADY_STEPS) for at in starts]).swapaxes(2, 3)
        low, middle, high = _quantiles(rows, 0, 0.5, 1)
        middle[np.isnan(rows).mean(axis=-1) > 0.5] = np.nan
        return middle, np.where(np.isnan(middle), np.nan, high - low).max(axis=0)

    (st, st_wander), (top, top_wander), (bottom, bottom_wander) = map(
        sides, (level_mv, qrs_top_mv, qrs_bottom_mv)
    )
    st_step = np.nan_to_num(abs(st[1] - st[0])).max(axis=1)
    is_step = (st_step >= QUIET_MV) & (st_step <= MAX_AXIS_STEP_MV)
    is_step &= sudden_mv >= MIN_SUDDEN * st_step
    is_step &= np.nan_to_num(st_wander).max(axis=1) <= MAX_UNSTEADY * st_step
    qrs_step = abs(top[1] - top[0]) + abs(bottom[1] - bottom[0])
    turned = qrs_step >= MIN_QRS_CHANGE * (top - bottom).mean(axis=0)
    turned &= qrs_step >= MIN_QRS_TO_ST * st_step[:, None]
    turned &= top_wander + bottom_wander <= qrs_step
    is_shift = np.zeros(len(level_mv), bool)
    is_shift[near] = is_step & turned.any(axis=1)
    middles = runs(is_shift).sum(axis=1) // 2
    middles = middles[np.diff(middles, prepend=-STEADY_STEPS) >= STEADY_STEPS]
    return middles, st[:, near.searchsorted(middles)].swapaxes(0, 1)


def _held(values: np.ndarray) -> np.ndarray:
    """With each NaN replaced by the last value before it."""
    known_at = np.where(np.isnan(values), 0, np.arange(len(values))[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(known_at), 0)


def _quantiles(rows: np.ndarray, *shares: float) -> list[np.ndarray]:
    """Along the last axis, without the NaN, by the nearest rank."""
    ordered, last = np.sort(rows), np.count_nonzero(~np.isnan(rows), axis=-1, keepdims=True) - 1
    ranks = (np.rint(share * last).astype(np.intp) for share in shares)
    return [np.take_along_axis(ordered, rank, -1)[..., 0] for rank in ranks]
