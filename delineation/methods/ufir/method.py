"""Smooth a recording with the adaptive UFIR filter, and mark its waves."""

from functools import partial

import numpy as np

from delineation.core import ufir as filters
from delineation.core.arrays import values_at, windows
from delineation.core.beats import Beats, Delineation
from delineation.core.filters import to_samples
from delineation.core.recording import Recording
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Setting, Settings
from delineation.methods.given_peaks import rank_by_waves, without_cut_waves
from delineation.methods.ufir.qrs import Complexes, bound_qrs, find_q_and_s
from delineation.methods.ufir.waves import find_p_waves, find_t_waves, like_neighbours, suppress_qrs

RATE_HZ = 360.0
HORIZON_BEATS = 200
SLOW_PART_S = (0.1, 0.45)  # after R
DERIVED = "Onsets and offsets are derived from the slope of the UFIR-smoothed signal."
PUBLISHED = (
    "APCs are flagged by the paper's fixed P-amplitude interval alone. It flags many normal beats."
)
UNCALIBRATED = "The paper's APC interval is in mV and the unit is unknown, so it was not applied."

SETTINGS = {
    "degree": Setting(
        filters.PAPER_DEGREE, "The degree of the filter's polynomial.", choices=filters.DEGREES
    ),
    "mode": Setting(
        "smoothing",
        "Estimate at the horizon's middle, at its least noisy lag, at its end, or one step ahead.",
        choices=("smoothing", "least_noise", "filtering", "prediction"),
    ),
    "horizon_ms": Setting(0.0, "The horizon; 0 chooses it from the residual.", (0, 120)),
    "adaptive": Setting(True, "Shorten the horizon across each QRS complex."),
    "apc_rule": Setting(
        "fitted",
        "Flag APCs with this recording's own Rice interval, or the paper's fixed one.",
        choices=("fitted", "published"),
    ),
}


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None
) -> Delineation:
    """Mark the waves on the UFIR estimate (Lastre-Dominguez, Shmaliy and Ibarra-Manzano).

    Departs from the paper:
    - The lag is the middle of the horizon unless "least_noise" is chosen: others skew the waves.
    - The QRS window is found for each beat from the filter's slope, where the paper's is fixed.
    - P and T are the most prominent extremes of either sign within physiological limits, sought on
      the average of like neighbouring beats and then placed on the beat itself.
    - Onsets and offsets are the feet of a wave. The paper's steepest points give the details
      `p_steep_amplitude_mv` and `p_steep_duration_ms`.
    """
    r_peaks = np.empty(0) if r_peaks is None else r_peaks
    leads = rank_by_waves(recording, r_peaks) if lead is None else [lead]
    horizon_s = choose_horizon(recording, leads[0], r_peaks, settings)
    mark = partial(_mark, settings=settings, horizon_s=horizon_s, calibrated=recording.calibrated)
    notes = [DERIVED]
    if settings["apc_rule"] == "published":
        notes.append(PUBLISHED if recording.calibrated else UNCALIBRATED)
    return delineate_in_blocks(recording, leads, mark, r_peaks=r_peaks, rate=RATE_HZ, notes=notes)


def choose_horizon(
    recording: Recording, lead: int, r_peaks: np.ndarray, settings: Settings
) -> float:
    """The horizon in seconds: the one that was set, or the optimum over the beats' slow parts."""
    if settings["horizon_ms"]:
        return settings["horizon_ms"] / 1000
    rate = recording.sampling_rate
    first, last = (to_samples(time_s, rate) for time_s in SLOW_PART_S)
    with_room = r_peaks[:-1][np.diff(r_peaks) > last + first]
    sampled = with_room[:: len(with_room) // HORIZON_BEATS + 1]
    pieces = windows(recording.signal, sampled + first, last - first)[..., lead]
    pieces = pieces[np.isfinite(pieces).all(axis=1)]
    if not len(pieces) or rate < filters.LOWEST_SEARCH_RATE_HZ:
        return filters.PAPER_HORIZON_S
    return filters.optimal_horizon(pieces, rate, settings["degree"]) / rate


def horizons_of(
    length: int, rate: float, complexes: Complexes | None, horizon_s: float, settings: Settings
) -> np.ndarray:
    """The horizon at each sample."""
    degree = settings["degree"]
    longest = filters.horizon_samples(horizon_s, rate, degree)
    if complexes is None or not settings["adaptive"]:
        return np.full(length, longest, np.int16)
    shortest = min(longest, filters.horizon_samples(filters.QRS_HORIZON_S, rate, degree))
    lag = max(0, -filters.shift_for(settings["mode"], degree, longest))
    qrs = np.column_stack([complexes.onset, complexes.offset])
    return filters.adaptive_horizons(length, qrs, shortest, longest, lag)


def _mark(stretch: Stretch, settings: Settings, horizon_s: float, calibrated: bool) -> Marked:
    signal, rate = stretch.signal, stretch.rate
    complexes = bound_qrs(signal, rate, stretch.r_peaks)
    horizons = horizons_of(len(signal), rate, complexes, horizon_s, settings)
    smooth = filters.estimate_adaptively(signal, settings["degree"], horizons, settings["mode"])
    q_peak, s_peak = find_q_and_s(smooth, complexes)
    slow, alike = suppress_qrs(smooth, complexes), like_neighbours(smooth, rate, complexes)
    t = find_t_waves(slow, rate, complexes, alike)
    p = find_p_waves(slow, rate, complexes, alike, t)

    qrs = complexes.onset.astype(float), q_peak, stretch.r_peaks, s_peak, complexes.offset * 1.0
    beats = Beats(p.onset, p.peak, p.offset, *qrs, t.onset, t.peak, t.offset)
    beats = without_cut_waves(beats, stretch)
    amplitude = np.abs(values_at(smooth, beats.p_peak) - values_at(smooth, p.steep_off))
    duration_ms = np.where(np.isnan(beats.p_peak), np.nan, (p.steep_off - p.steep_on) * 1000 / rate)
    details = {
        "p_steep_amplitude_mv": amplitude * (1 if calibrated else np.nan),
        "p_steep_duration_ms": duration_ms,
        "horizon_ms": np.full(len(beats), 1000 * horizon_s),
    }
    return Marked(beats, {name: column.astype(np.float32) for name, column in details.items()})
