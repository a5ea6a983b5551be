"""Beats grouped by the shape of their QRS, so that a reviewer can judge many at once."""

import numpy as np

from delineation.recording import Recording

SHAPE_TAPS_S = np.linspace(-0.1, 0.14, 31)  # round R; wide enough for a ventricular complex
SAME_SHAPE = 0.9  # correlation with a group's template
MOST_SHAPES = 8  # for each label; what fits none of them forms one mixed group
LEAST_GROUP_BEATS = 3
LEAST_GROUP_SHARE = 0.1  # of a label's beats; where they are few, one beat can be a group
MOST_LEADS = 3
LEARNING_BEATS = 2000
SEEDS = 32
BEATS_AT_ONCE = 4096
GROUPS_PER_LABEL = MOST_SHAPES + 1
GROUP_LABELS = "NSVQ"
UNGROUPED = -1  # a beat that a reviewer added


def group_beats(
    recording: Recording, r_peaks: np.ndarray, labels: np.ndarray, lead: int
) -> np.ndarray:
    """A group number for each beat. Beats of different labels never share a group."""
    spread = np.linspace(0, len(recording.leads) - 1, MOST_LEADS + 1).round().astype(int)
    leads = list(dict.fromkeys([lead, *spread[:0:-1], 0]))[:MOST_LEADS]
    groups = np.full(len(r_peaks), UNGROUPED, np.int16)
    for number, label in enumerate(GROUP_LABELS):
        members = np.flatnonzero(labels == label)
        if not len(members):
            continue
        examples = r_peaks[spread_evenly(members, LEARNING_BEATS)]
        templates = _learn_templates(_shapes(recording, examples, leads))
        for start in range(0, len(members), BEATS_AT_ONCE):
            chosen = members[start : start + BEATS_AT_ONCE]
            likeness = _shapes(recording, r_peaks[chosen], leads) @ templates.T
            fits = likeness.max(axis=1) >= SAME_SHAPE
            shape = np.where(fits, likeness.argmax(axis=1), MOST_SHAPES)
            groups[chosen] = number * GROUPS_PER_LABEL + shape
    return groups


def is_mixed(group: int) -> bool:
    """Whether the group holds leftovers, which have no shape in common."""
    return group == UNGROUPED or group % GROUPS_PER_LABEL == MOST_SHAPES


def spread_evenly(items: np.ndarray, most: int) -> np.ndarray:
    if len(items) <= most:
        return items
    return items[np.linspace(0, len(items) - 1, most).astype(int)]


def _shapes(recording: Recording, r_peaks: np.ndarray, leads: list[int]) -> np.ndarray:
    """One unit vector a beat, so that a dot product is a correlation."""
    taps = np.rint(SHAPE_TAPS_S * recording.sampling_rate).astype(np.intp)
    at = np.clip(r_peaks.astype(np.intp)[:, None] + taps, 0, len(recording.signal) - 1)
    waves = [recording.signal[:, lead][at].astype(float) for lead in leads]
    shapes = np.hstack([wave - wave.mean(axis=1, keepdims=True) for wave in waves])
    shapes[np.isnan(shapes)] = 0
    return _unit(shapes).astype(np.float32)


def _learn_templates(shapes: np.ndarray) -> np.ndarray:
    """Take the commonest shape, set its beats aside, and repeat."""
    templates: list[np.ndarray] = []
    least = min(LEAST_GROUP_BEATS, LEAST_GROUP_SHARE * len(shapes))
    while len(shapes) and len(templates) < MOST_SHAPES:
        seeds = spread_evenly(shapes, SEEDS)
        alike = seeds @ shapes.T >= SAME_SHAPE
        best = alike[alike.sum(axis=1).argmax()]
        if templates and best.sum() < least:
            break
        templates.append(_unit(shapes[best].sum(axis=0)))
        shapes = shapes[~best & (shapes @ templates[-1] < SAME_SHAPE)]
    return np.stack(templates)


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
