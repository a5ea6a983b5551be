"""What the wave marks say of each beat: its QRS width, its PR, and its P wave's amplitude."""

from typing import NamedTuple

import numpy as np

from delineation.core.filters import running_median
from delineation.core.recording import Recording
from delineation.detection.detector import Detection
from delineation.measures.apc import EARLY, ApcEvidence, gather_evidence
from delineation.measures.measurements import median
from delineation.rhythm.scaling import MAX_FEATURE, squashed

USUAL_BEATS = 31
LONE_P_S = 0.1, 0.33  # at least this long after a QRS, and before the next


class MarkFeatures(NamedTuple):
    """Each is (features, beats)."""

    qrs: np.ndarray
    p: np.ndarray
    amplitude: np.ndarray


def describe_marks(recording: Recording, detection: Detection) -> MarkFeatures:
    """No beat has a label yet, so those that are on time and look conducted stand for sinus."""
    found, rate = detection.found, recording.sampling_rate
    beats, ventricular = found.beats, found.details["ventricular"]
    apc = gather_evidence(recording, beats, found.lead, ventricular < 0.5, detection.unreadable)
    sinus = (ventricular < 0.5) & ~(apc.prematurity >= EARLY)
    qrs_s, pr_s = (beats.qrs_off - beats.qrs_on) / rate, (beats.qrs_on - beats.p_on) / rate
    p_s = (beats.p_off - beats.p_on) / rate
    qrs = [
        (qrs_s - 0.1) / 0.03,
        squashed((qrs_s - usual_of(qrs_s, sinus)) / 0.01),
        np.ones(len(beats)) if found.confidence is None else 2 * found.confidence - 1,
        np.log(detection.screening.evidence["artefact"].astype(np.float32) + 0.01) / 2 + 2,
        squashed(10 * apc.prematurity),
    ]
    p = [
        np.isfinite(pr_s),
        (pr_s - 0.16) / 0.05,
        *_departure(pr_s, sinus, 0.004),
        *_departure(p_s, sinus, 0.004),
        *_lone_p_waves(beats.r_peak, detection.screening.p_waves, rate),
    ]
    return MarkFeatures(*map(_bounded, (qrs, p, _against_rice(apc, sinus))))


def usual_of(values: np.ndarray, sinus: np.ndarray, at: np.ndarray | None = None) -> np.ndarray:
    """The running median over the `sinus` beats, `at` some beats or all; NaN without a value."""
    known = sinus & np.isfinite(values)
    if known.sum() < USUAL_BEATS:
        count = len(values if at is None else at)
        return np.full(count, median(values[known]))
    return running_median(values, known, USUAL_BEATS, at)


def _bounded(rows: list[np.ndarray]) -> np.ndarray:
    features = np.array(rows, np.float32)
    features[np.isnan(features)] = 0
    return features.clip(-MAX_FEATURE, MAX_FEATURE, out=features)


def _departure(values: np.ndarray, sinus: np.ndarray, least: float) -> list[np.ndarray]:
    """From the usual value: in units of `least`, and of the usual departure."""
    change = values - usual_of(values, sinus)
    spread = usual_of(np.abs(change), sinus) + least
    return [squashed(change / least / 3), squashed(np.abs(change) / spread)]


def _against_rice(apc: ApcEvidence, sinus: np.ndarray) -> list[np.ndarray]:
    """A day's interval is wide, and a strip has none, so the sinus beats nearby count too."""
    amplitude = apc.p_amplitude
    usual = usual_of(amplitude, sinus)
    relative = amplitude / np.where(usual == 0, np.nan, usual)
    tightness = np.log1p(apc.rice.amplitude / apc.rice.sigma) if apc.rice else 0.0
    deviation = squashed(apc.deviation)
    return [
        np.full(len(amplitude), tightness),
        deviation,
        np.abs(deviation),
        2.0 * apc.outside,
        *_departure(relative, sinus, 0.04),
    ]


def _lone_p_waves(r_peaks: np.ndarray, p_waves: np.ndarray, rate: float) -> np.ndarray:
    """Of the first P wave after each beat that no QRS follows: probability, match and delay."""
    rows = np.zeros((3, len(r_peaks)))
    peaks, probability, match = p_waves[::-1].T
    beat = np.asarray(r_peaks.searchsorted(peaks)) - 1
    after_s = (peaks - r_peaks[beat]) / rate
    before_s = (np.append(r_peaks, -np.inf)[beat + 1] - peaks) / rate
    lone = (beat >= 0) & (after_s > LONE_P_S[0]) & (before_s > LONE_P_S[1])
    rows[:, beat[lone]] = 2 * np.array([probability, match, np.minimum(after_s, 1.5)])[:, lone]
    return rows
