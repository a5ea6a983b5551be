"""Fit a recording beat by beat, and turn the stored parameters back into a signal."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from delineation.core.beats import Beats, Delineation
from delineation.core.recording import Recording
from delineation.methods.blocks import Marked, Stretch, delineate_in_blocks
from delineation.methods.contract import Setting, Settings
from delineation.methods.fmm.cycles import Cycles
from delineation.methods.fmm.estimation import (
    FittedBeats,
    batches,
    fit_beats,
    r_squared,
    samples_of,
)
from delineation.methods.fmm.marks import mark_waves
from delineation.methods.fmm.model import LETTERS, PARAMETERS
from delineation.methods.given_peaks import rank_by_waves, without_cut_waves

RATE_HZ = 250.0
WAVE_COLUMNS = [f"{name}_{letter}" for letter in LETTERS.lower() for name in PARAMETERS]
NOTE = "FMM defines crests and troughs only: onsets and offsets are derived from the fitted curve."

SETTINGS = {
    "share_before": Setting(
        0.4, "The share of each RR interval that belongs to the beat after it.", (0.25, 0.55)
    ),
    "passes": Setting(1, "Backfitting passes once the waves are identified.", (1, 10)),
    "iterations": Setting(5, "Steps that refine each beat from its group's fit.", (1, 30)),
    "smallest_p": Setting(0.011, "The lowest P wave, as a share of the QRS's height.", (0, 0.2)),
}


def delineate(
    recording: Recording, lead: int | None, settings: Settings, r_peaks: np.ndarray | None
) -> Delineation:
    """Fit five Möbius waves to every beat (Rueda, Larriba and Lamela, 2021).

    Departs from the paper:
    - The MI algorithm runs on the median of the like beats in 20 s. Each beat starts from that fit
      and is refined by Levenberg-Marquardt steps.
    - There are always five components, each held to its own part of the beat, in place of seven or
      more that are named afterwards. R may be a trough, so that any lead will do.
    - The P and T marks are the extremes of the fitted sum, not of the one component.
    - Onsets and offsets are added, from the slope of the fitted curve.
    """
    r_peaks = np.empty(0) if r_peaks is None else r_peaks
    leads = rank_by_waves(recording, r_peaks) if lead is None else lead
    mark = partial(_mark, settings=settings)
    return delineate_in_blocks(recording, leads, mark, r_peaks=r_peaks, rate=RATE_HZ, notes=[NOTE])


def _mark(stretch: Stretch, settings: Settings) -> Marked:
    fitted, found = fit_beats(
        stretch, settings["share_before"], settings["passes"], settings["iterations"]
    )
    marks_s = mark_waves(fitted, found, settings["smallest_p"]).marks()
    beats = Beats(*(stretch.r_peaks + time_s * stretch.rate for time_s in marks_s.values()))
    details = dict(zip(WAVE_COLUMNS, fitted.waves.reshape(-1, 20).T, strict=True)) | {
        "r_squared": r_squared(fitted, stretch),
        "level": fitted.level,
        "rise": fitted.rise,
        "before_ms": 1000 * fitted.cycles.before,
        "after_ms": 1000 * fitted.cycles.after,
    }
    return Marked(without_cut_waves(beats, stretch), details)


def stored_fit(details: Mapping[str, np.ndarray]) -> FittedBeats:
    waves = np.column_stack([details[name] for name in WAVE_COLUMNS]).reshape(-1, 5, 4)
    before, after = details["before_ms"] / 1000, details["after_ms"] / 1000
    return FittedBeats(Cycles(before, after, 0 * after), waves, details["level"], details["rise"])


def fitted_signal(found: Delineation, rate: float, length: int) -> np.ndarray:
    """Each beat's model on its own trend, end to end; NaN where no beat was fitted."""
    signal = np.full(length, np.nan, np.float32)
    if not len(found.beats):
        return signal
    known = np.isfinite(found.details["level"])  # a beat that a reviewer added has no fit
    fitted, r_peaks = stored_fit(found.details)[known], found.beats.r_peak[known]
    for part in batches(len(r_peaks)):
        beats = fitted[part]
        at, time_s, inside = samples_of(beats.cycles, r_peaks[part], rate, length)
        signal[at[inside]] = (beats.curve(time_s) + beats.trend(time_s))[inside]
    return signal
