"""The `ufir` method: waves marked on an unbiased FIR estimate of the signal."""

import numpy as np

from delineation.core.filters import fill_gaps
from delineation.core.recording import Recording
from delineation.core.ufir import estimate_adaptively
from delineation.detection.detector import detect_beats
from delineation.methods.contract import Method
from delineation.methods.ufir.method import SETTINGS, choose_horizon, delineate, horizons_of
from delineation.methods.ufir.panels import explain
from delineation.methods.ufir.qrs import bound_qrs

__all__ = ["METHOD", "denoise"]

METHOD = Method(
    "ufir",
    "UFIR smoothing",
    "Marks the waves on an unbiased FIR estimate whose horizon shrinks across the QRS.",
    delineate,
    explain,
    SETTINGS,
    takes_r_peaks=True,
)


def denoise(
    recording: Recording, lead: str | int = 0, r_peaks: np.ndarray | None = None, **settings: object
) -> np.ndarray:
    """The UFIR estimate of one lead, with the method's settings. Gaps stay NaN."""
    checked = METHOD.check_settings(settings)
    index, rate = recording.lead_index(lead), recording.sampling_rate
    r_peaks = detect_beats(recording) if r_peaks is None else np.unique(r_peaks)
    signal = fill_gaps(recording.signal[:, index])
    complexes = bound_qrs(signal, rate, r_peaks) if len(r_peaks) else None
    horizon_s = choose_horizon(recording, index, r_peaks, checked)
    horizons = horizons_of(len(signal), rate, complexes, horizon_s, checked)
    denoised = estimate_adaptively(signal, checked["degree"], horizons, checked["mode"])
    denoised[np.isnan(recording.signal[:, index])] = np.nan
    return denoised
