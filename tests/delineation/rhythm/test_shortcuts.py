"""What saves time in labelling beats gives what the plain formulas give."""

import numpy as np
import pytest

from delineation.detection.detector import detect
from delineation.measures.label_evidence import APC_ODDS
from delineation.rhythm import features, scores
from delineation.rhythm.neighbours import Clusters
from delineation.rhythm.network import DILATIONS, read_sequence, shipped_weights
from delineation.rhythm.scaling import squashed
from delineation.synthetic import synthetic_holter


def test_squashing_is_the_inverse_hyperbolic_sine():
    values = np.float32([-1e6, -30, -1, -1e-3, 0, 0.2, 5, 1e6, np.nan])
    np.testing.assert_allclose(squashed(values), np.arcsinh(values), 1e-6, 1e-6)


@pytest.mark.parametrize("count", [1, 31, 224, 225, 333])
@pytest.mark.parametrize("rows", [2, 9])
def test_clusters_sum_over_every_pair_of_beats(count, rows):
    rng = np.random.default_rng(count)
    terms = rng.normal(1, 0.4, (6, 1, 2, count)).astype(np.float32)
    values = rng.random((rows, 2, count), np.float32)
    sums = Clusters(terms, np.ones((1, 2, 1), np.float32), squarings=2).sums(values)
    nearness = (1 - np.abs(np.subtract.outer(range(count), range(count))) / 96).clip(0)
    for passage in range(2):
        products = terms[:, 0, passage].T @ terms[:, 0, passage]
        alike = (2 * products / np.add.outer(np.diag(products), np.diag(products))).clip(0.1) ** 4
        np.testing.assert_allclose(sums[:, passage], values[:, passage] @ (alike * nearness), 1e-3)


@pytest.mark.parametrize("at", [None, [0], [3, 4, 70, 149]])
def test_the_network_gives_some_beats_what_it_gives_them_among_all(at):
    weights = shipped_weights()
    inputs = np.random.default_rng(0).normal(size=(119, 150)).astype(np.float32)

    def layer(name, x):
        return weights[f"{name}.weight"] @ x + weights[f"{name}.bias"][:, None]

    state = layer("beat_in", inputs).clip(0)
    for number, reach in enumerate(DILATIONS):
        padded = np.pad(state, ((0, 0), (reach, reach)))
        taps = np.vstack([padded[:, :150], state, padded[:, -150:]])
        state = state + layer(f"context.{number}", taps).clip(0)
    expected = layer("out", layer("hidden", state).clip(0)).T
    logits = read_sequence(weights, inputs, at and np.array(at))
    np.testing.assert_allclose(logits, expected[at or slice(None)], 1e-4, 1e-3)


def test_scores_are_those_of_whole_passages_read_one_by_one(monkeypatch):
    recording = synthetic_holter(1200, 100, apc_share=0.005, noise_mv=0.05).recording
    detection = detect(recording)
    rr_s = np.diff(detection.found.beats.r_peak, prepend=np.nan) / 100
    quick = scores.score_beats(recording, detection, rr_s)
    monkeypatch.setattr(features, "BATCH_ROWS", 1)
    monkeypatch.setattr(features, "SIGHT_BEATS", features.MARGIN_BEATS)
    monkeypatch.setattr(scores, "POSSIBLE_APC", -np.inf)
    plain = scores.score_beats(recording, detection, rr_s)

    np.testing.assert_allclose(quick.logits, plain.logits, atol=2e-3)
    possible = quick.details[APC_ODDS[0]] > -1
    assert 2 < possible.sum() < 30
    for name in APC_ODDS[1:]:
        expected = np.where(possible, plain.details[name], np.nan)
        np.testing.assert_allclose(quick.details[name], expected, atol=2e-3)
