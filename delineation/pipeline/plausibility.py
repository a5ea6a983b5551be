"""Notes for results that no heart could give, which point to a wrong rate or unit."""

import numpy as np

from delineation.core.arrays import windows
from delineation.core.filters import to_samples
from delineation.core.recording import Recording

HEART_RATE_BPM = (20.0, 280.0)
QRS_HEIGHT_MV = (0.03, 12.0)  # peak to peak, in the tallest lead
QRS_HALF_WIDTH_S = 0.08
SAMPLED_BEATS = 100


def doubt_rate_and_unit(recording: Recording, r_peaks: np.ndarray, rr_s: np.ndarray) -> list[str]:
    """A note for an impossible heart rate, and one for an impossible amplitude."""
    notes = []
    known = rr_s[np.isfinite(rr_s)]
    if len(known) > 1:
        bpm = 60 / np.median(known)
        if not HEART_RATE_BPM[0] <= bpm <= HEART_RATE_BPM[1]:
            notes.append(
                f"The heart rate comes out at {bpm:.0f} a minute, so the sampling rate of "
                f"{recording.sampling_rate:g} Hz is probably wrong. Check it and analyse again."
            )
    if recording.calibrated and len(r_peaks):
        height_mv = _qrs_height_mv(recording, r_peaks)
        if height_mv > 0 and not QRS_HEIGHT_MV[0] <= height_mv <= QRS_HEIGHT_MV[1]:
            notes.append(
                f"The QRS complexes come out {height_mv:.3g} mV tall, so the unit is probably "
                "wrong. Check it and analyse again."
            )
    return notes


def _qrs_height_mv(recording: Recording, r_peaks: np.ndarray) -> float:
    half = to_samples(QRS_HALF_WIDTH_S, recording.sampling_rate)
    chosen = r_peaks[:: 1 + len(r_peaks) // SAMPLED_BEATS]
    heights = np.ptp(windows(recording.signal, chosen - half, 2 * half + 1), axis=1)
    return float(np.median(np.nan_to_num(heights).max(axis=1)))
