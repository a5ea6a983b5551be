"""Choose the lead that a one-lead method should mark."""

import numpy as np

from delineation.recording import Recording
from delineation.signals import band_pass, fill_gaps

EXCERPTS = 24
EXCERPT_S = 5.0
QRS_BAND_HZ = (8.0, 30.0)
CLEAR_ENOUGH = 15.0  # QRS over background; beyond it, noise no longer decides between leads
USUAL_LEADS = ("ii", "mlii")  # along the heart's axis, where P and T are plainest
USUAL_LEAD_BONUS = 2.0
FIRST_LEAD_BONUS = 1.5


def rank_leads(recording: Recording) -> list[int]:
    """The leads, best first: lead II, or else the first, unless another is much clearer."""
    if len(recording.leads) == 1:
        return [0]
    merit = np.array([_clarity(recording, lead) for lead in range(len(recording.leads))])
    usual = np.isin([name.casefold() for name in recording.leads], USUAL_LEADS)
    merit[usual] *= USUAL_LEAD_BONUS
    if not usual.any():
        merit[0] *= FIRST_LEAD_BONUS
    return [int(lead) for lead in np.argsort(-merit, kind="stable")]


def _clarity(recording: Recording, lead: int) -> float:
    """How far the QRS stands above the background, over excerpts spread through the recording."""
    total = len(recording.signal)
    length = min(total, max(1, round(EXCERPT_S * recording.sampling_rate)))
    starts = np.linspace(0, total - length, min(EXCERPTS, total // length)).astype(int)
    excerpts = np.column_stack(
        [fill_gaps(recording.signal[start : start + length, lead]) for start in starts]
    )
    size = np.abs(band_pass(excerpts - excerpts[0], recording.sampling_rate, *QRS_BAND_HZ))
    background, complexes = np.percentile(size, [50, 99], axis=0)
    ratio = np.divide(complexes, background, np.zeros(len(starts)), where=background > 0)
    return float(np.minimum(ratio, CLEAR_ENOUGH).mean())
