"""The R peaks that a lead is denoised about."""

import numpy as np

from delineation.core.recording import Recording
from delineation.detection.detector import detect_beats

MIN_USUAL_RR_S = 0.05  # times in seconds, or a 0 or 1 for each sample, lie far closer than this


def given_or_detected(recording: Recording, r_peaks: np.ndarray | None) -> np.ndarray:
    """A caller's R peaks, checked, in order and without NaN; or else the detector's."""
    if r_peaks is None:
        return detect_beats(recording)
    given = np.asarray(r_peaks)
    if given.dtype.kind not in "iuf":
        raise ValueError("r_peaks must be positions in samples, such as result.beats.r_peak.")
    peaks = np.unique(given[np.isfinite(given)])
    if len(peaks) > 1 and np.median(np.diff(peaks)) < MIN_USUAL_RR_S * recording.sampling_rate:
        raise ValueError(
            "The r_peaks lie closer together than a heart can beat. Give positions in samples: "
            "multiply seconds by the sampling rate, or take np.flatnonzero of a mask."
        )
    return peaks
