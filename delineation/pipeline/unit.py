"""Tell from the beats that the unit of the signal is wrong."""

import numpy as np

from delineation.core.arrays import lead_windows
from delineation.core.filters import to_samples
from delineation.core.recording import Recording
from delineation.core.text import say_number
from delineation.measures.measurements import median

QRS_HEIGHT_MV = (0.03, 12.0)  # peak to peak, in the tallest lead
QRS_HALF_WIDTH_S = 0.08
SAMPLED_BEATS = 100


def check_unit(recording: Recording, r_peaks: np.ndarray) -> list[str]:
    """A warning for QRS complexes of a height that no heart gives."""
    height_mv = _qrs_height_mv(recording, r_peaks) if recording.calibrated and len(r_peaks) else 0
    if not height_mv or QRS_HEIGHT_MV[0] <= height_mv <= QRS_HEIGHT_MV[1]:
        return []
    return [
        f"The QRS complexes come out {say_number(height_mv)} mV tall, so the unit is probably "
        "wrong. Check it and analyse again."
    ]


def _qrs_height_mv(recording: Recording, r_peaks: np.ndarray) -> float:
    half = to_samples(QRS_HALF_WIDTH_S, recording.sampling_rate)
    chosen = r_peaks[:: 1 + len(r_peaks) // SAMPLED_BEATS]
    heights = np.ptp(lead_windows(recording.signal, chosen - half, 2 * half + 1), axis=2)
    return median(np.fmax.reduce(heights, axis=1, initial=0))
