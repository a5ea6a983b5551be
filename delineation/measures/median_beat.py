"""The median beat: what many beats of one shape have in common, with the noise gone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from delineation.core.arrays import samples_at, spread_evenly
from delineation.core.beats import MARKS, Beats
from delineation.core.recording import Recording
from delineation.core.sequential import beats_by_leads, in_turn, with_limb_leads_filled
from delineation.measures.measurements import median
from delineation.measures.st import baseline_at

MAX_BEATS = 61
FINEST_STEP_MS = 2.0
MIN_WINDOW_MS = (-300.0, 500.0)  # from R; widened where the marks reach further
MARGIN_MS = 60.0
USUAL_ONSET_S = 0.08  # before R: where the baseline is taken if the QRS onset is not marked
# Before the QRS onset and after T, for a beat to be whole in a lead that took its turn
BEFORE_QRS_S, AFTER_T_S = 0.03, 0.01
USUAL_T_END_S = 0.35  # after R
SAME_PEAK_S, LIKE_QRS_S = 0.02, 0.035


@dataclass(frozen=True, eq=False)
class MedianBeat:
    time_ms: np.ndarray  # from R
    signal: np.ndarray  # (times, leads), with the PR segment at zero
    marks_ms: dict[str, float]  # NaN where absent
    beat_count: int
    complete: np.ndarray  # for each lead, whether it was alive in every one of the beats
    mean: np.ndarray  # unlike the median, it keeps the equations between the limb leads
    # If the leads took turns: the mean of each set that was recorded together, NaN in the others
    column_means: tuple[np.ndarray, ...] = ()


def find_median_beat(
    recording: Recording,
    beats: Beats,
    typical: np.ndarray,
    clusters: np.ndarray,
    intervals_ms: Mapping[str, float | None],
    turns: np.ndarray | None = None,
) -> MedianBeat | None:
    """Of the `typical` beats of the largest cluster; None if there is no typical beat.

    Its bounds lie the reported `intervals_ms` apart, so that calipers give the same numbers.
    A lead with a row in `turns` has the median of the beats that it shows whole; NaN without one.
    """
    if not typical.any():
        return None
    if turns is None:
        chosen = spread_evenly(largest_cluster(typical, clusters), MAX_BEATS)
    else:
        chosen = of_usual_width(beats, typical, recording.sampling_rate)
        beats = lined_up(beats, chosen, turns, recording.sampling_rate)
    marks_ms = _median_marks(beats[chosen], recording.sampling_rate, intervals_ms)
    first = np.fmin(MIN_WINDOW_MS[0], marks_ms["p_on"] - MARGIN_MS)
    last = np.fmax(MIN_WINDOW_MS[1], marks_ms["t_off"] + MARGIN_MS)
    offsets = window_offsets(recording.sampling_rate, first, last, FINEST_STEP_MS)
    waves = _levelled(recording, beats, chosen, offsets)
    mean = np.nansum(waves, axis=0) / len(chosen)
    at_r = recording.signal[beats.r_peak[chosen].astype(np.intp)]
    time_ms = offsets * 1000 / recording.sampling_rate
    complete = ~np.isnan(at_r).any(axis=0)
    column_means: tuple[np.ndarray, ...] = ()
    if turns is not None:
        shown = whole_beats(beats[chosen], turns, recording.sampling_rate)
        waves = np.where(shown.T[:, None], waves, np.nan)
        complete = shown.any(axis=1) & ~(np.isnan(at_r).T & shown).any(axis=1)
        column_means = tuple(waves[some].mean(axis=0) for _, some in beats_by_leads(shown))
        waves = with_limb_leads_filled(waves, recording.leads)
    return MedianBeat(
        time_ms, median_of(waves), marks_ms, len(chosen), complete, mean, column_means
    )


def whole_beats(beats: Beats, turns: np.ndarray, rate: float) -> np.ndarray:
    """As (leads, beats): whether a beat lies in the lead's turn, from its PR segment to T's end."""

    def mark(at: np.ndarray, usual_s: float) -> np.ndarray:
        usual = np.nan_to_num(median(at - beats.r_peak), nan=usual_s * rate)
        return np.where(np.isnan(at), beats.r_peak + usual, at)

    first = mark(beats.qrs_on, -USUAL_ONSET_S) - BEFORE_QRS_S * rate
    return in_turn(turns, first, mark(beats.t_off, USUAL_T_END_S) + AFTER_T_S * rate)


def lined_up(beats: Beats, chosen: np.ndarray, turns: np.ndarray, rate: float) -> Beats:
    """With the `chosen` beats' R at one place in the QRS, though each column has its own peak."""
    r_peaks, some = beats.r_peak.copy(), beats[chosen]
    past_middle = some.r_peak - (some.qrs_on + some.qrs_off) / 2
    recorded = in_turn(turns, some.r_peak, some.r_peak)
    least = SAME_PEAK_S * rate * recorded.all(axis=1).any()  # a strip's R is surer than bounds
    for _, column in beats_by_leads(recorded):
        shift = median(past_middle) - median(past_middle[column])
        r_peaks[chosen[column]] += shift if abs(shift) > least else 0
    return replace(beats, r_peak=r_peaks)


def largest_cluster(among: np.ndarray, clusters: np.ndarray) -> np.ndarray:
    """The numbers of the beats that have the commonest shape `among` some."""
    numbers, counts = np.unique(clusters[among], return_counts=True)
    return np.flatnonzero(among & (clusters == numbers[counts.argmax()]))


def of_usual_width(beats: Beats, among: np.ndarray, rate: float) -> np.ndarray:
    """In place of the largest cluster, where a beat's shape depends on whose turn it was."""
    widths_s = (beats.qrs_off - beats.qrs_on) / rate
    alike = among & ~(np.abs(widths_s - median(widths_s[among])) > LIKE_QRS_S)
    return np.flatnonzero(alike if alike.any() else among)


def window_offsets(rate: float, first_ms: float, last_ms: float, step_ms: float) -> np.ndarray:
    """Sample offsets from R, R among them, about `step_ms` apart or as close as the rate allows."""
    step = max(1, round(step_ms * rate / 1000))
    first, last = (round(edge * rate / 1000 / step) for edge in (first_ms, last_ms))
    return np.arange(first, last + 1) * step


def median_waveform(
    recording: Recording, beats: Beats, chosen: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """The median of these beats, each less its own baseline, as (offsets, leads)."""
    return median_of(_levelled(recording, beats, chosen, offsets))


def _levelled(
    recording: Recording, beats: Beats, chosen: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    # The drift under a beat is known from the baseline of the beat after it.
    both = np.column_stack([chosen, np.minimum(chosen + 1, len(beats) - 1)]).ravel()
    beats = beats[both]
    usual_onset = beats.r_peak - USUAL_ONSET_S * recording.sampling_rate
    beats = replace(beats, qrs_on=np.where(np.isnan(beats.qrs_on), usual_onset, beats.qrs_on))
    at = np.rint(beats.r_peak).astype(np.intp)[:, None] + offsets
    baseline = baseline_at(recording, beats, at)[::2]
    at = at[::2]
    waves = samples_at(recording.signal, at) - baseline
    waves[(at < 0) | (at >= len(recording.signal))] = np.nan
    return waves


def median_of(waves: np.ndarray) -> np.ndarray:
    """Along the first axis, of what is not NaN."""
    waves = np.sort(waves, axis=0)
    known = np.count_nonzero(~np.isnan(waves), axis=0)[None]
    middles = [np.take_along_axis(waves, middle, 0)[0] for middle in ((known - 1) // 2, known // 2)]
    return (middles[0] + middles[1]) / 2


def _median_marks(
    beats: Beats, rate: float, intervals_ms: Mapping[str, float | None]
) -> dict[str, float]:
    scale = 1000 / rate
    marks = {name: median(getattr(beats, name) - beats.r_peak) * scale for name in MARKS}
    length = {name: np.nan if value is None else value for name, value in intervals_ms.items()}
    marks["p_on"] = marks["qrs_on"] - length["pr_ms"]
    marks["p_off"] = marks["p_on"] + length["p_ms"]
    marks["qrs_off"] = marks["qrs_on"] + length["qrs_ms"]
    marks["t_on"] = marks["qrs_off"] + length["st_segment_ms"]
    marks["t_off"] = marks["qrs_on"] + length["qt_ms"]
    for peak, bound in (("p_peak", "p_on"), ("t_peak", "t_off")):
        if np.isnan(marks[bound]):
            marks[peak] = np.nan
    return marks
