"""The `ufir` method: waves marked on an unbiased FIR estimate of the signal."""

import numpy as np

from delineation.core.filters import fill_gaps
from delineation.core.recording import Recording, require_recording
from delineation.core.ufir import estimate_adaptively
from delineation.methods.contract import Method
from delineation.methods.given_peaks import given_or_detected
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
"""The `ufir` method and its settings, as `analyze(recording, "ufir")` runs it."""


def denoise(
    recording: Recording, lead: str | int = 0, r_peaks: np.ndarray | None = None, **settings: object
) -> np.ndarray:
    """Smooth one lead with the UFIR filter, whose horizon shrinks across each QRS complex.

    Parameters
    ----------
    recording : Recording
        The ECG.
    lead : str or int
        The lead's name or position.
    r_peaks : array_like, optional
        The beats, in samples; NaN is passed over. By default, those of `detect_beats`.
    **settings : bool, float or str
        The method's settings: `degree` (1 to 4), `mode` ("smoothing", "least_noise", "filtering"
        or "prediction"), `horizon_ms` (up to 120 ms; 0 chooses it) and `adaptive` (bool).

    Returns
    -------
    ndarray of float32, shape (samples,)
        In mV, or the recording's own unit if it is not calibrated. Gaps stay NaN. Without beats,
        one horizon serves throughout.

    Raises
    ------
    SettingsError
        If there is no such lead or setting, or a setting is outside its limits.
    ValueError
        If `r_peaks` are not positions in samples.

    Examples
    --------
    >>> from delineation.methods import fmm, ufir
    >>> clean, noisy = fmm.synthesize(noise_mv=0), fmm.synthesize(noise_mv=0.05)
    >>> error_mv = ufir.denoise(noisy, "II", degree=2) - clean.signal[:, 0]
    >>> bool(error_mv.std() < 0.03)
    True
    """
    require_recording(recording)
    checked = METHOD.check_settings(settings)
    index, rate = recording.lead_index(lead), recording.sampling_rate
    r_peaks = given_or_detected(recording, r_peaks)
    signal = fill_gaps(recording.signal[:, index])
    complexes = bound_qrs(signal, rate, r_peaks) if len(r_peaks) else None
    horizon_s = choose_horizon(recording, index, r_peaks, checked)
    horizons = horizons_of(len(signal), rate, complexes, horizon_s, checked)
    denoised = estimate_adaptively(signal, checked["degree"], horizons, checked["mode"])
    denoised[np.isnan(recording.signal[:, index])] = np.nan
    return denoised
