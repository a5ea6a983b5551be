"""The `fmm` method: every beat as a sum of five frequency-modulated Möbius waves."""

import numpy as np

from delineation.core.recording import Recording
from delineation.detection.detector import detect_beats
from delineation.methods.contract import Method
from delineation.methods.fmm.generator import RHYTHMS, synthesize
from delineation.methods.fmm.method import SETTINGS, delineate, fitted_signal
from delineation.methods.fmm.panels import explain
from delineation.methods.fmm.subjects import SubjectModel, leave_one_out, subject_features

__all__ = [
    "METHOD",
    "RHYTHMS",
    "SubjectModel",
    "denoise",
    "leave_one_out",
    "subject_features",
    "synthesize",
]

METHOD = Method(
    "fmm",
    "Möbius waves (FMM)",
    "Fits five waves of four parameters each to every beat, and reads the marks off the fit.",
    delineate,
    explain,
    SETTINGS,
    takes_r_peaks=True,
)


def denoise(
    recording: Recording, lead: str | int = 0, r_peaks: np.ndarray | None = None
) -> np.ndarray:
    """One lead redrawn from its beats' models, on its own baseline; NaN where there is no beat."""
    r_peaks = detect_beats(recording) if r_peaks is None else np.unique(r_peaks)
    index = recording.lead_index(lead)
    found = delineate(recording, index, METHOD.check_settings(), r_peaks)
    denoised = fitted_signal(found, recording.sampling_rate, len(recording.signal))
    denoised[np.isnan(recording.signal[:, index])] = np.nan
    return denoised
