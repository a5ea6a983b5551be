"""The frontal axes of P, QRS and T, from each wave's net area in the median beat."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from delineation.measures.figures import Figures
from delineation.measures.median_beat import MedianBeat, find_median_beat
from delineation.recording import Recording

if TYPE_CHECKING:
    from delineation.result import Result

# What each limb lead records of a heart vector (leftward, downward), by Einthoven's triangle.
LEAD_VECTORS = {
    "I": (1.0, 0.0),
    "II": (0.5, 0.866),
    "III": (-0.5, 0.866),
    "aVR": (-0.75, -0.433),
    "aVL": (0.75, -0.433),
    "aVF": (0.0, 0.866),
}
WAVES = {
    "p_axis_deg": ("P wave", "p_on", "p_off"),
    "qrs_axis_deg": ("QRS complex", "qrs_on", "qrs_off"),
    "t_axis_deg": ("T wave", "qrs_off", "t_off"),
}
WORST_MISFIT = 0.1  # of the signal: what no single heart vector explains
LEADS_DISAGREE = "The limb leads do not add up: their gains differ, or they are misnamed."
NO_BEAT = "There is no well-marked beat to take an axis from."
LEAST_NET_SHARE = 0.1  # of a wave's whole area; with less it points nowhere in particular


def measure_axes(recording: Recording, result: "Result") -> Figures:
    figures = Figures()
    beat_or_reason = _frontal_beat(recording, result)
    if isinstance(beat_or_reason, str):
        figures.withhold(WAVES, beat_or_reason)
        return figures
    beat = beat_or_reason
    for name, (wave, start, end) in WAVES.items():
        within = (beat.time_ms >= beat.marks_ms[start]) & (beat.time_ms <= beat.marks_ms[end])
        vectors = beat.signal[within]
        if len(vectors) < 3:
            figures.withhold([name], f"No {wave} was measured.")
            continue
        if wave == "P wave":
            # The PR segment lies below the line on which a P wave starts.
            vectors = vectors - np.linspace(vectors[0], vectors[-1], len(vectors))
        leftward, downward = vectors.sum(axis=0)
        directed = np.hypot(leftward, downward) > LEAST_NET_SHARE * np.hypot(*vectors.T).sum()
        angle = np.degrees(np.arctan2(downward, leftward)) if directed else np.nan
        figures.give(name, angle, f"Indeterminate: the {wave} has no net direction.")
    return figures


def _frontal_beat(recording: Recording, result: "Result") -> MedianBeat | str:
    """The median beat as a heart vector in the frontal plane, or the reason why there is none."""
    limb = [index for index, name in enumerate(result.leads) if name in LEAD_VECTORS]
    if len(limb) < 2:
        return "An axis needs two limb leads."
    beat = find_median_beat(recording, result)
    if beat is None:
        return NO_BEAT
    reached = ~np.isnan(beat.signal).all(axis=1)
    if not reached.any():
        return NO_BEAT
    signal = beat.signal[reached]
    limb = [index for index in limb if beat.complete[index] and np.ptp(signal[:, index]) > 0]
    # With an unknown unit, only a third lead can show that the gains are equal.
    if len(limb) < (2 if result.calibrated else 3):
        return "Too few limb leads have a signal of known gain."
    recorded = signal[:, limb].T
    directions = np.array([LEAD_VECTORS[result.leads[index]] for index in limb])
    vectors = np.linalg.lstsq(directions, recorded)[0]
    if np.linalg.norm(directions @ vectors - recorded) > WORST_MISFIT * np.linalg.norm(recorded):
        return LEADS_DISAGREE
    return replace(beat, time_ms=beat.time_ms[reached], signal=vectors.T)
