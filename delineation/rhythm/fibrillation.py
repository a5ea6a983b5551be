"""Turn the networks' beat-by-beat evidence of atrial fibrillation and flutter into episodes."""

import numpy as np

from delineation.core.arrays import runs

MAX_EVIDENCE = 3.0  # a beat, in log odds: neighbours share their evidence, so none is decisive
CHANGE_COST = 18.0  # so an episode within a recording takes more than twelve beats
EDGE_COST = 1.5  # of being in AF already when the recording starts, or still when it ends
EDGE_S = 1.5  # how far an episode reaches past its beats, where no other beat is in sight
FLUTTER_LOGIT_IN_AF = 0.5  # coarse AF resembles flutter


def beats_in_af(logits: np.ndarray) -> np.ndarray:
    """Viterbi over two states, AF and other rhythms, with a cost for every change."""
    if not (logits > 0).any():
        return np.zeros(len(logits), bool)
    # The best path changes only where the evidence changes sign, so it is found run by run.
    starts = np.flatnonzero(np.diff(logits > 0, prepend=logits[0] <= 0))
    evidence = np.add.reduceat(logits.clip(-MAX_EVIDENCE, MAX_EVIDENCE), starts)
    leads = []  # by how much the best path that ends in AF beats the best that does not
    lead = -EDGE_COST
    for gain in evidence.tolist():
        lead = min(max(lead, -CHANGE_COST), CHANGE_COST) + gain
        leads.append(lead)
    states = [lead > EDGE_COST]
    for lead in reversed(leads[:-1]):
        states.append(lead > 0 if abs(lead) > CHANGE_COST else states[-1])
    return np.repeat(states[::-1], np.diff(starts, append=len(logits)))


def beats_in_flutter(logits: np.ndarray, excluded: np.ndarray, in_af: np.ndarray) -> np.ndarray:
    """`logits` are the atrial network's, and NaN where it had no reason to look."""
    evidence = logits.astype(np.float32) - FLUTTER_LOGIT_IN_AF * in_af
    return beats_in_af(np.where(np.isnan(evidence) | excluded, -MAX_EVIDENCE, evidence))


def af_spans(
    in_af: np.ndarray, r_peaks: np.ndarray, rr_s: np.ndarray, rate: float, length: int
) -> np.ndarray:
    """Rows of (start, end) in samples. An episode begins and ends halfway between two beats."""
    if not in_af.any():
        return np.zeros((0, 2), np.intp)
    first, after = runs(in_af).T
    apart = np.diff(r_peaks, prepend=-np.inf, append=np.inf) / 2
    reach = np.where(np.isnan(np.append(rr_s, np.nan)), np.minimum(apart, EDGE_S * rate), apart)
    spans = np.column_stack([r_peaks[first] - reach[first], r_peaks[after - 1] + reach[after]])
    return np.rint(spans.clip(0, length)).astype(np.intp)
