"""ST levels against the PR baseline, in every lead."""

import numpy as np

from delineation.core.arrays import batches, samples_at
from delineation.core.beats import Beats
from delineation.core.cores import map_blocks
from delineation.core.recording import Recording
from delineation.core.sequential import find_turns, with_limb_leads_filled

# A level is the mean of a few points; pairs that are half a cycle apart cancel 50 and 60 Hz.
HUMLESS_TAPS_MS = np.array([0, 25 / 3, 10, 55 / 3]) - 55 / 6
BASELINE_TAPS_MS = HUMLESS_TAPS_MS - 16  # from the QRS onset
J_TAPS_MS = np.array([0.0, 4.0, 8.0])  # none before J, where the QRS is still steep
J60_TAPS_MS = HUMLESS_TAPS_MS + 60
J80_TAPS_MS = HUMLESS_TAPS_MS + 80
QRS_REACH_MS, QRS_STEP_MS = 60.0, 4.0  # from R
LEAD_COLUMNS = ("st_j_mv", "st_j60_mv", "st_j80_mv", "qrs_top_mv", "qrs_bottom_mv")
FLAT_TAPS_MS = np.array([-80.0, -25.0, -10.0, 0.0, 10.0, 25.0, 50.0, 250.0])  # from R
LONGEST_DRIFT_S = 2.0  # two baselines further apart say nothing about the drift between them
BEATS_AT_ONCE = 4096
UNCALIBRATED = "The unit of the signal is unknown, so amplitudes are not measured."


def measure_st(recording: Recording, beats: Beats) -> dict[str, np.ndarray]:
    """The `LEAD_COLUMNS` in mV, as (beats, leads); NaN without a unit or a signal.

    They are the level at J, J+60 and J+80 ms, and the extremes of the QRS, which tell its axis.
    The signal is not filtered, since a high-pass bends the ST segment. Drift is taken out by
    the straight line from a beat's PR segment to that of the next.
    """
    levels = np.full((len(LEAD_COLUMNS), len(beats), len(recording.leads)), np.nan, np.float32)

    def read(rows: slice) -> None:
        levels[:, rows] = _levels(recording, beats[rows.start : rows.stop + 1])[:, :BEATS_AT_ONCE]

    if recording.calibrated and len(beats):
        map_blocks(read, batches(len(beats), BEATS_AT_ONCE))
    if find_turns(recording) is not None:
        levels[:3] = with_limb_leads_filled(levels[:3], recording.leads)
    return dict(zip(LEAD_COLUMNS, levels, strict=True))


def baseline_at(recording: Recording, beats: Beats, positions: np.ndarray) -> np.ndarray:
    """Each beat's baseline at its row of `positions`, as (beats, positions, leads)."""
    rate = recording.sampling_rate
    level = _mean_at(recording, beats.qrs_on, BASELINE_TAPS_MS)
    level_at = beats.qrs_on + BASELINE_TAPS_MS.mean() * rate / 1000
    step = level_at[1:] - level_at[:-1]
    step[(step <= 0) | (step > LONGEST_DRIFT_S * rate)] = np.nan
    drift = np.zeros_like(level)
    drift[:-1] = (level[1:] - level[:-1]) / step[:, None]
    drift[np.isnan(drift)] = 0
    return level[:, None] + drift[:, None] * (positions - level_at[:, None])[..., None]


def _levels(recording: Recording, beats: Beats) -> np.ndarray:
    points = (J_TAPS_MS, J60_TAPS_MS, J80_TAPS_MS)
    after_j = np.array([taps.mean() for taps in points]) * recording.sampling_rate / 1000
    at = np.column_stack([beats.qrs_off[:, None] + after_j, beats.r_peak, beats.r_peak])
    levels = [_mean_at(recording, beats.qrs_off, taps) for taps in points]
    levels += _qrs_extremes(recording, beats)
    deviations = np.stack(levels) - baseline_at(recording, beats, at).swapaxes(0, 1)
    return np.where(_is_flat(recording, beats), np.nan, deviations)


def _qrs_extremes(recording: Recording, beats: Beats) -> list[np.ndarray]:
    per_ms = recording.sampling_rate / 1000
    reach, step = round(QRS_REACH_MS * per_ms), max(int(QRS_STEP_MS * per_ms), 1)
    at = np.rint(beats.r_peak).astype(np.intp) + np.arange(-reach, reach + 1, step)[:, None]
    values = samples_at(recording.signal, at)
    return [values.max(axis=0), values.min(axis=0)]


def _is_flat(recording: Recording, beats: Beats) -> np.ndarray:
    """As (beats, leads). A lead that is off has no ST level, and must not read as 0 mV."""
    at = np.rint(FLAT_TAPS_MS[:, None] * recording.sampling_rate / 1000 + beats.r_peak)
    values = samples_at(recording.signal, at.astype(np.intp))
    return (values == values[0]).all(axis=0)


def _mean_at(recording: Recording, marks: np.ndarray, taps_ms: np.ndarray) -> np.ndarray:
    taps = taps_ms * recording.sampling_rate / 1000
    at = np.rint(marks + taps[0]) + np.rint(taps - taps[0])[:, None]  # they keep their distances
    within = (at[0] >= 0) & (at[-1] < len(recording.signal))
    values = samples_at(recording.signal, np.where(within, at, 0).astype(np.intp))
    means = values.astype(float).sum(axis=0) / len(taps)
    means[~within] = np.nan
    return means
