"""Read the marks off the fitted curve. The paper has crests and troughs; bounds are derived."""

import numpy as np

from delineation.core.arrays import best_column
from delineation.core.beats import Beats
from delineation.methods.fmm.estimation import FittedBeats, Identified
from delineation.methods.fmm.identify import Candidate, bound_qrs

STEP_S = 0.004
FLANK_POINTS = 48
CHORD_DROP = 0.85  # of the flank's fall; a whole one puts the knee short of a cardiologist's mark
P_PEAK_REACH_S, T_PEAK_REACH_S = 0.03, 0.07  # from where the group's wave peaks
P_FLANK_S, T_FLANK_S = 0.11, 0.19
LONE_P_FACTOR = 4.0  # a P wave that no like beat repeats has to be that much taller again
P_HALF_WIDTH_S = 0.04
OWN_P_SHARE = 0.15
SMALLEST_T = 0.005  # of the QRS's height
SMALLEST_Q_OR_S = 0.02


def mark_waves(fitted: FittedBeats, found: Identified, smallest_p: float) -> Beats:
    """Every mark in seconds from R. `smallest_p` is a share of the QRS's height."""
    onset, offset, height = bound_qrs(fitted.waves, fitted.cycles)
    r_peak, rr = np.zeros(len(onset)), fitted.cycles.length

    p_peak = _peak(fitted, found.p_wave, P_PEAK_REACH_S)
    min_height = smallest_p * (1 + LONE_P_FACTOR / found.group_size)
    p_peak[np.abs(found.p_wave.height) < min_height] = np.nan
    p_peak[~_is_repeated(fitted, p_peak, found.p_wave.height * height)] = np.nan
    t_peak = _peak(fitted, found.t_wave, T_PEAK_REACH_S)
    t_peak[np.abs(found.t_wave.height) < SMALLEST_T] = np.nan
    p_sign, t_sign = np.sign(found.p_wave.height), np.sign(found.t_wave.height)
    return Beats(
        p_on=_foot(fitted, p_peak, p_sign, -P_FLANK_S, offset - rr),
        p_peak=p_peak,
        p_off=_foot(fitted, p_peak, p_sign, P_FLANK_S, onset),
        qrs_on=onset,
        q_peak=_trough(fitted, onset, r_peak, onset, height),
        r_peak=r_peak,
        s_peak=_trough(fitted, r_peak, offset, onset, height),
        qrs_off=offset,
        t_on=_foot(fitted, t_peak, t_sign, -T_FLANK_S, offset),
        t_peak=t_peak,
        t_off=_foot(fitted, t_peak, t_sign, T_FLANK_S, onset + rr),
    )


def _peak(fitted: FittedBeats, near: Candidate, reach_s: float) -> np.ndarray:
    """The curve's turning point nearest the candidate. A wave on a slope has none, and stays."""
    offsets = np.arange(-reach_s, reach_s + STEP_S / 2, STEP_S)
    rising = np.diff(np.sign(near.height)[:, None] * fitted.curve(near.time_s[:, None] + offsets))
    turning = (rising[:, :-1] > 0) & (rising[:, 1:] <= 0)
    at, _ = best_column(-np.abs(offsets[1:-1]), turning)
    return near.time_s + np.nan_to_num(offsets[1] + at * STEP_S)


def _is_repeated(fitted: FittedBeats, peak: np.ndarray, group_height: np.ndarray) -> np.ndarray:
    """Whether the beat's own fit shows its group's P wave; an escape beat's does not."""
    height = fitted.curve(peak[:, None] + [-P_HALF_WIDTH_S, 0, P_HALF_WIDTH_S]) @ [-0.5, 1, -0.5]
    return height * np.sign(group_height) >= OWN_P_SHARE * np.abs(group_height)


def _foot(
    fitted: FittedBeats, peak: np.ndarray, sign: np.ndarray, reach_s: float, limit: np.ndarray
) -> np.ndarray:
    """The knee of a flank: where it sags furthest below a chord from the peak outwards.

    A Möbius wave never quite ends, so its foot has to be defined by its shape.
    """
    end = np.minimum(peak + reach_s, limit) if reach_s > 0 else np.maximum(peak + reach_s, limit)
    along = np.linspace(0, 1, FLANK_POINTS)
    flank = sign[:, None] * fitted.curve(peak[:, None] + along * (end - peak)[:, None])
    sag = flank[:, :1] + CHORD_DROP * along * (flank[:, -1:] - flank[:, :1]) - flank
    knee = peak + along[1 + sag[:, 1:].argmax(axis=1)] * (end - peak)
    return np.where(reach_s * (end - peak) > 0, knee, np.nan)


def _trough(
    fitted: FittedBeats, first: np.ndarray, last: np.ndarray, onset: np.ndarray, height: np.ndarray
) -> np.ndarray:
    """The curve's deepest trough between two times, if it dips below the QRS onset's level."""
    time_s = np.linspace(first, last, 32, axis=1)
    depth = fitted.curve(onset[:, None]) - fitted.curve(time_s)
    inner = depth[:, 1:-1]
    turning = (inner > depth[:, :-2]) & (inner >= depth[:, 2:])
    at, _ = best_column(inner, turning & (inner > SMALLEST_Q_OR_S * height[:, None]))
    return first + (at + 1) * (time_s[:, 1] - time_s[:, 0])
