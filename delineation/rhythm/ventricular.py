"""VT as the screening network saw it, and the rate of VF."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import binary_closing

from delineation.core.arrays import runs
from delineation.core.episodes import MIN_RUN_BEATS, Episode
from delineation.core.filters import fill_gaps
from delineation.core.recording import Recording

LONG_RUN_BEATS = 5
IN_VT, FIRM_VT, SURE_VT, SURE_OVER_SVT = 0.35, 0.6, 0.8, 0.97  # probabilities
BRIEF_BEATS = 2  # doubtful ones that do not end a VT
MIN_PR_S, SAME_PR_S, LED_BY_P = 0.11, 0.025, 0.75
ON_TIME = 0.88  # of the interval before
VT_RR_S = 0.66
VF_BAND_HZ = (2.5, 10.0)
VF_RATE_S = 30.0  # from its onset
SEGMENT_S = 4.0


def label_runs(
    labels: np.ndarray, rr_s: np.ndarray, pr_s: np.ndarray, vt: np.ndarray
) -> np.ndarray:
    """Label every beat of a VT as V, and a run that P waves lead as N.

    Beat labels go by how a beat differs from those around it. So they miss a VT that is the only
    rhythm in sight, and take a bundle branch block that comes and goes for one. `vt` is the
    screening network's probability.
    """
    labels, vt = labels.copy(), np.nan_to_num(vt.astype(np.float32))
    in_vt, sure = vt > IN_VT, vt > SURE_VT
    if sure.any():
        in_vt |= binary_closing(sure, np.ones(BRIEF_BEATS + 1))
    firmly = (labels == "V") | (vt > FIRM_VT)
    for first, last in runs(in_vt[1:] & in_vt[:-1] & (rr_s[1:] < VT_RR_S)):
        # The network sees VT a little way to each side, which would turn a couplet into a run.
        firm = first + np.flatnonzero(firmly[first : last + 1])
        if len(firm) < 2 or firm[-1] - firm[0] + 1 < MIN_RUN_BEATS:
            continue
        run = slice(firm[0], firm[-1] + 1)
        conducted = np.isin(labels[run], ("N", "S"))
        if len(conducted) < LONG_RUN_BEATS and (vt[run][conducted] < SURE_OVER_SVT).any():
            continue
        needed = SURE_OVER_SVT if (labels[run] == "S").mean() > 0.5 else SURE_VT
        if np.sort(vt[run])[-2] > needed:
            labels[run] = "V"
    for first, stop in runs(labels == "V", MIN_RUN_BEATS):
        its_pr = np.nan_to_num(pr_s[first:stop])
        steady = (its_pr > MIN_PR_S) & (np.abs(its_pr - np.median(its_pr)) < SAME_PR_S)
        # If neither the PR nor the rate changes at its start, only the QRS has.
        as_before = (
            first > 1
            and abs(np.median(its_pr) - np.median(pr_s[max(first - 3, 0) : first])) < SAME_PR_S
            and rr_s[first] > ON_TIME * rr_s[first - 1]
        )
        if steady.mean() > LED_BY_P and (as_before or np.median(vt[first:stop]) < SURE_VT):
            labels[first:stop] = "N"
    return labels


def with_wave_rate(recording: Recording, vf: Episode) -> Episode:
    """With the dominant frequency of its waves, over all leads, as its rate."""
    rate = recording.sampling_rate
    leads = recording.signal[vf.start : min(vf.end, vf.start + round(VF_RATE_S * rate))].T
    length = round(SEGMENT_S * rate)
    power = _welch(np.array([fill_gaps(x) for x in leads]), min(length, leads.shape[1]), 2 * length)
    hertz = np.fft.rfftfreq(2 * length, 1 / rate)
    band = (hertz >= VF_BAND_HZ[0]) & (hertz <= VF_BAND_HZ[1])
    return replace(vf, heart_rate_bpm=float(60 * hertz[band][power[band].argmax()]))


def _welch(leads: np.ndarray, length: int, padded: int) -> np.ndarray:
    """Welch's spectrum of all leads together, unscaled: Hann segments that overlap by half."""
    segments = sliding_window_view(leads, length, axis=1)[:, :: length - length // 2]
    tapered = (segments - segments.mean(axis=2, keepdims=True)) * np.hanning(length + 1)[:-1]
    return (np.abs(np.fft.rfft(tapered, padded)) ** 2).sum(axis=(0, 1))
