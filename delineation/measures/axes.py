"""The frontal axes of P, QRS and T, from each wave's net area in the median beat."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from delineation.core.leads import FROM_I_AND_II
from delineation.core.recording import Recording
from delineation.measures.measurements import Measurements
from delineation.measures.median_beat import MedianBeat, find_median_beat

if TYPE_CHECKING:
    from delineation.pipeline.result import Result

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
GAINS_DIFFER = (
    "The limb leads have unequal gains, as when each lead is scaled to its own range. The axes "
    "allow for that, but amplitudes and ST levels are not true, and are not judged."
)
GAIN_SPREAD = 1.15  # highest over lowest estimate of one gain
NO_BEAT = "There is no well-marked beat to take an axis from."
MIN_NET_SHARE = 0.1  # of a wave's whole area; with less it points nowhere in particular


def with_axes(recording: Recording, result: "Result") -> "Result":
    """The result with its axes, and with a warning if they show the leads' gains to differ."""
    figures = Measurements()
    found = _frontal_beat(recording, result)
    if isinstance(found, str):
        figures.withhold(WAVES, found)
        return replace(result, axes=figures)
    beat, gains_differ = found
    if gains_differ and result.calibrated and GAINS_DIFFER not in result.warnings:
        result = replace(result, warnings=(*result.warnings, GAINS_DIFFER))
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
        directed = np.hypot(leftward, downward) > MIN_NET_SHARE * np.hypot(*vectors.T).sum()
        angle = np.degrees(np.arctan2(downward, leftward)) if directed else np.nan
        figures.give(name, angle, f"Indeterminate: the {wave} has no net direction.")
    return replace(result, axes=figures)


def _frontal_beat(recording: Recording, result: "Result") -> tuple[MedianBeat, bool] | str:
    """The median beat as a frontal heart vector and whether gains differ; or why there is none."""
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
    recorded = {result.leads[index]: signal[:, index] for index in limb}
    as_recorded = _heart_vectors(recorded)
    vectors = _heart_vectors(_at_one_gain(recorded)) if as_recorded is None else as_recorded
    if vectors is None:
        return LEADS_DISAGREE
    return replace(beat, time_ms=beat.time_ms[reached], signal=vectors.T), as_recorded is None


def _heart_vectors(leads: dict[str, np.ndarray]) -> np.ndarray | None:
    recorded = np.array(list(leads.values()))
    directions = np.array([LEAD_VECTORS[name] for name in leads])
    vectors = np.linalg.lstsq(directions, recorded)[0]
    misfit = np.linalg.norm(directions @ vectors - recorded)
    return vectors if misfit <= WORST_MISFIT * np.linalg.norm(recorded) else None


def _at_one_gain(leads: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """All six at the gain of lead I, or unchanged if no set of gains explains them.

    Each of the other four is a known mixture of I and II, and so tells the ratio of their gains.
    The four agree only if the leads are rightly named.
    """
    if len(leads) < len(LEAD_VECTORS):
        return leads
    basis = np.column_stack([leads["I"], leads["II"]])
    others = np.column_stack([leads[name] for name in FROM_I_AND_II])
    over_i, over_ii = np.linalg.lstsq(basis, others)[0] / np.array([*FROM_I_AND_II.values()]).T
    if min(*over_i, *over_ii) <= 0:
        return leads
    ratios = over_i / over_ii
    if ratios.max() > GAIN_SPREAD * ratios.min():
        return leads
    gains = {"I": 1.0, "II": np.median(ratios), **dict(zip(FROM_I_AND_II, over_i, strict=True))}
    return {name: lead / gains[name] for name, lead in leads.items()}
