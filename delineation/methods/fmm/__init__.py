"""The `fmm` method: every beat as a sum of five frequency-modulated Möbius waves."""

import numpy as np

from delineation.core.recording import Recording, require_recording
from delineation.methods.contract import Method
from delineation.methods.fmm.generator import RHYTHMS, synthesize
from delineation.methods.fmm.method import SETTINGS, delineate, fitted_signal
from delineation.methods.fmm.panels import explain
from delineation.methods.fmm.subjects import SubjectModel, leave_one_out, subject_features
from delineation.methods.given_peaks import given_or_detected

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
"""The `fmm` method and its settings, as `analyze(recording, "fmm")` runs it."""


def denoise(
    recording: Recording, lead: str | int = 0, r_peaks: np.ndarray | None = None
) -> np.ndarray:
    """Redraw one lead from its beats' fitted Möbius waves, on its own baseline.

    Parameters
    ----------
    recording : Recording
        The ECG.
    lead : str or int
        The lead's name or position.
    r_peaks : array_like, optional
        The beats, in samples; NaN is passed over. By default, those of `detect_beats`.

    Returns
    -------
    ndarray of float32, shape (samples,)
        In mV, or the recording's own unit if it is not calibrated. NaN in gaps and wherever no beat
        was fitted: throughout, if there are no beats or under 40 samples a second.

    Raises
    ------
    SettingsError
        If there is no such lead.
    ValueError
        If `r_peaks` are not positions in samples.

    Examples
    --------
    >>> import numpy as np
    >>> from delineation.methods import fmm
    >>> clean, noisy = fmm.synthesize(noise_mv=0), fmm.synthesize(noise_mv=0.05)
    >>> error_mv = fmm.denoise(noisy, "II") - clean.signal[:, 0]
    >>> bool(np.nanstd(error_mv) < 0.025)
    True
    """
    require_recording(recording)
    r_peaks = given_or_detected(recording, r_peaks)
    index = recording.lead_index(lead)
    found = delineate(recording, index, METHOD.check_settings(), r_peaks)
    denoised = fitted_signal(found, recording.sampling_rate, len(recording.signal))
    denoised[np.isnan(recording.signal[:, index])] = np.nan
    return denoised
