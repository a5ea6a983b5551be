"""Tell a signal with no heartbeat from one that is played too fast or too slowly to show it."""

import numpy as np

from delineation.core.recording import Recording
from delineation.detection.detector import detect
from delineation.pipeline.plausibility import HEART_RATE_BPM

SPEEDS = (1 / 4, 4, 1 / 12)  # beats are found over a wide range of rates, so a few are enough
RATE_HZ = (20.0, 10_000.0)
EXCERPT_S = 20.0
MIN_BEATS = 8
MAX_UNREADABLE = 0.2
MAX_RR_CHANGE = 0.15  # the usual change from one RR to the next, as a share of it


def check_sampling_rate(recording: Recording, r_peaks: np.ndarray) -> list[str]:
    """A note if next to no beats were found, but there is a clear heartbeat at another speed."""
    slowest, fastest = HEART_RATE_BPM
    if 60 * len(r_peaks) / recording.duration_s >= slowest:
        return []
    for rate in (speed * recording.sampling_rate for speed in SPEEDS):
        if RATE_HZ[0] <= rate <= RATE_HZ[1] and (rr := _steady_rr_samples(recording, rate)):
            bpm = 60 * recording.sampling_rate / rr
            if not slowest <= bpm <= fastest:
                return [
                    f"The signal looks like an ECG, but at {recording.sampling_rate:g} Hz it beats "
                    f"{bpm:.0f} times a minute, so that sampling rate is probably wrong. "
                    "Check it and analyse again."
                ]
    return []


def _steady_rr_samples(recording: Recording, rate: float) -> float | None:
    length = round(EXCERPT_S * rate)
    excerpt = recording.signal[max(0, (len(recording.signal) - length) // 2) :][:length]
    detection = detect(Recording(excerpt, rate, recording.leads, calibrated=False))
    rr = np.diff(detection.found.beats.r_peak)
    if len(rr) < MIN_BEATS or np.diff(detection.unreadable).sum() > MAX_UNREADABLE * len(excerpt):
        return None
    usual = float(np.median(rr))
    return usual if np.median(np.abs(np.diff(rr))) < MAX_RR_CHANGE * usual else None
