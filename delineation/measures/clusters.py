"""Morphology clusters: beats of one label and QRS shape, which a reader can judge at once."""

import numpy as np

from delineation.core.arrays import batches, samples_at, spread_evenly
from delineation.core.cores import map_blocks
from delineation.core.labels import LABELS
from delineation.core.recording import Recording

SHAPE_TAPS_S = np.linspace(-0.1, 0.14, 31)  # round R; wide enough for a ventricular complex
MIN_CORRELATION = 0.9  # correlation with a cluster's template
MAX_SHAPES = 8  # for each label; what fits none of them forms one mixed cluster
MIN_CLUSTER_BEATS = 3
MIN_CLUSTER_SHARE = 0.1  # of a label's beats; where they are few, one beat can be a cluster
MAX_LEADS = 3
LEARNING_BEATS = 2000
SEEDS = 32
BEATS_AT_ONCE = 4096
CLUSTERS_PER_LABEL = MAX_SHAPES + 1
NO_TEMPLATE = MAX_SHAPES  # of a beat that fits none
LEARNED = CLUSTERS_PER_LABEL * len(LABELS)  # higher numbers come from a reader's edits
UNCLUSTERED = -1  # a beat that a reader added, in a result stored in format 1


def cluster_beats(
    recording: Recording, r_peaks: np.ndarray, labels: np.ndarray, lead: int
) -> np.ndarray:
    """The number of each beat's template. Each label has templates of its own."""
    spread = np.linspace(0, len(recording.leads) - 1, MAX_LEADS + 1).round().astype(int)
    leads = list(dict.fromkeys([lead, *spread[:0:-1], 0]))[:MAX_LEADS]

    def learn(members: np.ndarray) -> np.ndarray:
        examples = r_peaks[spread_evenly(members, LEARNING_BEATS)]
        return _learn_templates(_shapes(recording, examples, leads))

    def assign(batch: tuple[int, np.ndarray]) -> None:
        number, chosen = batch
        correlation = templates[number] @ _shapes(recording, r_peaks[chosen], leads).T
        fits = correlation.max(axis=0) >= MIN_CORRELATION
        shape = np.where(fits, correlation.argmax(axis=0), MAX_SHAPES)
        clusters[chosen] = number * CLUSTERS_PER_LABEL + shape

    clusters = np.full(len(r_peaks), UNCLUSTERED, np.int32)
    of_label = (np.flatnonzero(labels == label) for label in LABELS)
    members = {number: some for number, some in enumerate(of_label) if len(some)}
    templates = {number: learn(some) for number, some in members.items()}
    map_blocks(
        assign,
        [
            (number, some[rows])
            for number, some in members.items()
            for rows in batches(len(some), BEATS_AT_ONCE)
        ],
    )
    return clusters


def number_clusters(templates: np.ndarray, labels: np.ndarray, fold: bool = True) -> np.ndarray:
    """A cluster for each template and label. To `fold` is to put a label's odd beats together."""
    label = np.zeros(len(labels), np.int64)
    for number, letter in enumerate(LABELS):
        label[labels == letter] = number
    of_beat = templates.astype(np.int64) * len(LABELS) + label
    keys, counts = np.unique(of_beat, return_counts=True)
    template, label = np.divmod(keys, len(LABELS))
    mixed = (template == UNCLUSTERED) | (template % CLUSTERS_PER_LABEL == MAX_SHAPES)
    if fold:
        odd = mixed | (counts == 1)
        mixed |= odd & (np.bincount(label[odd], minlength=len(LABELS))[label] > 1)
    numbers = np.where(mixed, label * CLUSTERS_PER_LABEL + MAX_SHAPES, template)
    made = ~mixed & (template // CLUSTERS_PER_LABEL != label)
    rank = np.arange(made.sum())
    numbers[made] = LEARNED + rank + rank // MAX_SHAPES  # past the numbers of mixed clusters
    return numbers.astype(np.int16)[keys.searchsorted(of_beat)]


def new_template(seed: int) -> int:
    """The number for beats that a reader sets apart."""
    return LEARNED + CLUSTERS_PER_LABEL * (seed % 200_000_000)


def is_mixed(cluster: int) -> bool:
    """Whether the cluster holds leftovers, which have no shape in common."""
    return cluster == UNCLUSTERED or cluster % CLUSTERS_PER_LABEL == MAX_SHAPES


def _shapes(recording: Recording, r_peaks: np.ndarray, leads: list[int]) -> np.ndarray:
    """One unit vector a beat, so that a dot product is a correlation."""
    taps = np.rint(SHAPE_TAPS_S * recording.sampling_rate).astype(np.intp)
    samples = samples_at(recording.signal, r_peaks.astype(np.intp)[:, None] + taps)
    waves = np.array([samples[..., lead].T for lead in leads], order="C")
    waves -= waves[:, :1].copy()  # so that a flat lead comes out as exactly zero
    waves -= waves.mean(axis=1, keepdims=True)
    waves[np.isnan(waves)] = 0
    return _unit(waves.reshape(-1, len(r_peaks)).T)


def _learn_templates(shapes: np.ndarray) -> np.ndarray:
    """Take the commonest shape, set its beats aside, and repeat."""
    templates: list[np.ndarray] = []
    least = min(MIN_CLUSTER_BEATS, MIN_CLUSTER_SHARE * len(shapes))
    while len(shapes) and len(templates) < MAX_SHAPES:
        seeds = spread_evenly(shapes, SEEDS)
        alike = seeds @ shapes.T >= MIN_CORRELATION
        best = alike[alike.sum(axis=1).argmax()]
        if templates and best.sum() < least:
            break
        templates.append(_unit(shapes[best].sum(axis=0)))
        shapes = shapes[~best & (shapes @ templates[-1] < MIN_CORRELATION)]
    return np.stack(templates)


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
