"""The rhythm network's scores for a whole recording, and what the P waves add to an APC's odds."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from delineation.core.cores import map_blocks
from delineation.core.labels import LABELS
from delineation.core.recording import Recording
from delineation.detection.detector import Detection
from delineation.measures import label_evidence
from delineation.measures.inconclusive import is_too_noisy
from delineation.rhythm.features import AMPLITUDE_ROWS, SIGHT_BEATS, Described, Passages
from delineation.rhythm.network import (
    BLOCKED,
    NOISY,
    OUTPUTS,
    Weights,
    pool_leads,
    read_sequence,
    shipped_weights,
)

APC = LABELS.index("S")
POSSIBLE_APC = -1.0  # log odds; a beat that is no likelier is not judged again


@dataclass(frozen=True, eq=False)
class Scores:
    logits: np.ndarray  # (beats, outputs)
    details: dict[str, np.ndarray]  # those of `label_evidence`, one entry a beat


def score_beats(
    recording: Recording, detection: Detection, rr_s: np.ndarray, weights: Weights | None = None
) -> Scores:
    """`rr_s` is the interval before each of the `detection`'s beats, NaN where it is unknown."""
    names = (*label_evidence.APC_ODDS, *label_evidence.CORRELATIONS)
    scored = [np.empty((OUTPUTS + len(names), 0), np.float32)]
    passages, network = Passages(recording, detection, rr_s), weights or shipped_weights()
    scored += map_blocks(lambda batch: _score(network, passages.describe(batch)), passages.batches)
    logits, columns = np.split(np.concatenate(scored, axis=1), [OUTPUTS])
    details = dict(zip(names, columns.copy(), strict=True))
    details[label_evidence.NOISE] = noise = expit(logits[NOISY])
    too_noisy = is_too_noisy(recording, detection.found.beats.r_peak, noise)
    details[label_evidence.TOO_NOISY] = np.full(len(noise), too_noisy, np.float32)
    details[label_evidence.BLOCKED_APC] = expit(logits[BLOCKED])
    return Scores(logits.T, details)


def _score(weights: Weights, described: Described) -> np.ndarray:
    """The logits, the three odds and the correlations, as rows."""
    features, own = described.features, described.own.ravel()
    inputs = pool_leads(weights, features)
    logits = read_sequence(weights, inputs, own)
    odds = np.full((3, len(logits)), np.nan, np.float32)
    odds[0] = _apc_odds(logits)
    possible = odds[0] > POSSIBLE_APC
    if possible.any():
        near = np.unique(own[possible, None] + np.arange(-SIGHT_BEATS, SIGHT_BEATS + 1))
        near = near[(near >= 0) & (near < inputs.shape[1])]
        no_amplitude = inputs.take(near, 1)
        no_amplitude[-AMPLITUDE_ROWS:] = 0
        no_p = pool_leads(weights, features.without_p_waves(near))
        at = near.searchsorted(own[possible])
        odds[1:, possible] = [
            _apc_odds(read_sequence(weights, x, at)) for x in (no_amplitude, no_p)
        ]
    return np.concatenate([logits.T, odds, described.correlations])


def _apc_odds(logits: np.ndarray) -> np.ndarray:
    others = logits.T[[label for label in range(len(LABELS)) if label != APC]]
    most = others.max(axis=0)
    return logits[:, APC] - most - np.log(np.exp(others - most).sum(axis=0))
