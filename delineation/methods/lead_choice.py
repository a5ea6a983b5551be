"""Choose the lead that a one-lead method should mark."""

import numpy as np
import scipy

from delineation.core.arrays import windows
from delineation.core.filters import band_pass, fill_gaps, to_samples
from delineation.core.lead_groups import MARKING_LEADS
from delineation.core.recording import Recording

EXCERPTS = 24
EXCERPT_S = 5.0
QRS_BAND_HZ = (8.0, 30.0)
CLEAR_QRS = 15.0  # over the background; beyond it, noise no longer decides between leads
SHORTEST_RR_S = 0.3
T_BAND_HZ = (0.7, 15.0)
T_SPAN_S = (0.12, 0.45)  # after the QRS
CLEAR_T = 20.0  # over its change from beat to beat
USUAL_LEAD_BONUS = 2.0
FIRST_LEAD_BONUS = 1.1


def rank_leads(recording: Recording) -> list[int]:
    """The leads with the clearest QRS and T first; lead II leads unless it is much worse."""
    if len(recording.leads) == 1:
        return [0]
    merit = np.array([_merit(recording, lead) for lead in range(len(recording.leads))])
    merit[np.isin(recording.leads, MARKING_LEADS)] *= USUAL_LEAD_BONUS
    merit[0] *= FIRST_LEAD_BONUS
    return [int(lead) for lead in np.argsort(-merit, kind="stable")]


def _merit(recording: Recording, lead: int) -> float:
    """Judged on excerpts spread through the recording."""
    total, rate = len(recording.signal), recording.sampling_rate
    length = min(total, to_samples(EXCERPT_S, rate))
    starts = np.linspace(0, total - length, min(EXCERPTS, total // length)).astype(int)
    excerpts = np.column_stack(
        [fill_gaps(recording.signal[start : start + length, lead]) for start in starts]
    )
    excerpts -= excerpts[0]
    size = np.abs(band_pass(excerpts, rate, *QRS_BAND_HZ))
    background, complexes = np.percentile(size, [50, 99], axis=0)
    qrs = np.divide(complexes, background, np.zeros(len(starts)), where=background > 0)
    t_wave = _t_clarity(band_pass(excerpts, rate, *T_BAND_HZ), size, complexes, rate)
    return float(np.minimum(qrs, CLEAR_QRS).mean() * np.sqrt(np.clip(t_wave, 1, CLEAR_T)))


def _t_clarity(excerpts: np.ndarray, size: np.ndarray, complexes: np.ndarray, rate: float) -> float:
    """The height of the median T wave over its change from one beat to the next."""
    first, last = (to_samples(after, rate) for after in T_SPAN_S)
    tall = np.where(size > complexes / 2, size, 0)
    tall[-last:] = 0
    peaks = scipy.signal.find_peaks(tall.T.ravel(), distance=to_samples(SHORTEST_RR_S, rate))[0]
    if len(peaks) < 2:
        return 0.0
    waves = windows(excerpts.T.ravel(), peaks + first, last - first + 1)
    waves -= waves.mean(axis=1, keepdims=True)
    change = np.median(np.diff(waves, axis=0).std(axis=1))
    return float(np.ptp(np.median(waves, axis=0)) / change) if change > 0 else np.inf
