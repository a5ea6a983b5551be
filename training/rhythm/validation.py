"""Score the whole decision on people that the network in use has not seen."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from benchmarks.matching import rates
from delineation.core.labels import LABELS
from delineation.core.recording import Recording
from delineation.core.spans import inside
from delineation.rhythm.labels import classify_rhythm
from delineation.rhythm.network import Weights
from delineation.rhythm.pauses import rr_before
from training.rhythm.sources import UNKNOWN, Person, S, V


def validate(trials: Iterable[tuple[Person, Weights]]) -> None:
    """Print F1 by database: of S, V and AF beats in long recordings, and of AF in whole strips."""
    counts: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(3, int))
    for person, weights in trials:
        truth, detection = person.truth, person.detection
        recording = Recording(truth.signal, truth.rate)
        rr_s = rr_before(truth.r_peaks, detection.unreadable, truth.rate)
        rhythm = classify_rhythm(recording, truth.r_peaks, rr_s, weights)
        database = truth.name.split("/")[0]
        if truth.is_strip:
            mostly_af = np.diff(rhythm.af).sum() > len(truth.signal) / 2
            counts[database, "AF"] += _count(np.array([mostly_af]), person.strip_af, 1)
            continue
        counts[database, "AF"] += _count(inside(truth.r_peaks, rhythm.af), truth.af, 1)
        for label in (S, V):
            given = rhythm.labels == LABELS[label]
            counts[database, LABELS[label]] += _count(given, truth.labels, label)
    for (database, finding), count in sorted(counts.items()):
        figures = "".join(f"{name:>5} {value:<8.1f}" for name, value in rates(*count).items())
        print(f"{database:10}{finding:3}{figures}")


def _count(given: np.ndarray, truth: np.ndarray | int, wanted: int) -> list[int]:
    true = np.equal(truth, wanted)
    return [int(np.sum(part)) for part in (given & true, true, given & (truth != UNKNOWN))]
