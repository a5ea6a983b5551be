"""From each beat's evidence to episodes."""

from itertools import product

import numpy as np
import pytest

from delineation.rhythm import fibrillation
from delineation.rhythm.fibrillation import af_spans, beats_in_af


def merit(path, logits):
    path = np.array(path, int)
    changes, edges = np.abs(np.diff(path)).sum(), path[0] + path[-1]
    evidence = logits.clip(-fibrillation.MAX_EVIDENCE, fibrillation.MAX_EVIDENCE) @ path
    return evidence - fibrillation.CHANGE_COST * changes - fibrillation.EDGE_COST * edges


@pytest.mark.parametrize("seed", range(20))
def test_the_path_is_the_best_of_all_that_there_are(seed, monkeypatch):
    monkeypatch.setattr(fibrillation, "CHANGE_COST", 3.5)
    logits = np.random.default_rng(seed).normal(0.5, 3, 9)
    best = max(merit(path, logits) for path in product([0, 1], repeat=len(logits)))
    assert merit(beats_in_af(logits), logits) == pytest.approx(best)


def test_a_few_beats_neither_make_an_episode_nor_break_one():
    logits = np.repeat([-9, 9, -9, 9, -9, 9, -9], [50, 8, 50, 50, 8, 50, 50])
    assert np.array_equal(np.flatnonzero(beats_in_af(logits)), np.arange(108, 216))


def test_an_episode_ends_halfway_to_the_next_beat_or_with_the_recording():
    r_peaks, rr_s = np.array([50.0, 150, 250, 310, 400]), np.array([np.nan, 1, 1, 0.6, 0.9])
    in_af = np.array([False, False, True, True, True])
    assert af_spans(in_af, r_peaks, rr_s, 100, 450).tolist() == [[200, 450]]
