"""Paced beats: by their spikes where the recording kept them, and else by shape and rate."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from delineation.core.arrays import batches, lead_windows, spread_evenly
from delineation.core.beats import Beats
from delineation.core.cores import map_blocks
from delineation.core.recording import Recording
from delineation.core.sequential import stitched

MIN_SPIKE_RATE_HZ = 240.0
BEFORE_QRS_S, INTO_QRS_S = 0.3, 0.016  # an atrial spike leads the QRS by up to this
SPIKE_S = 0.004
SPIKE_OVER_NOISE, MIN_SPIKE = 14.0, 0.25  # times the usual bend nearby; of the QRS's height
SHARPER_THAN_QRS = 1.5
SAME_DELAY_S = 0.012
PROBED_BEATS = 600
BATCH_SAMPLES = 1 << 20  # in all leads, at a beat a second
NEIGHBOURS = 9
SURE_BEATS, SURE_LOGIT = 7, 1.3
MIN_SURE_SHARE = 0.3  # of the beats that look paced, and of all in a short recording
MIN_SURE_BEATS = 30  # a shorter stretch without spikes may be an idioventricular rhythm


def find_paced(recording: Recording, beats: Beats, logits: np.ndarray) -> np.ndarray:
    """One boolean a beat. `logits` are the atrial network's, and NaN where it did not look."""
    return _by_shape(np.nan_to_num(logits.astype(np.float32), nan=-5)) | _by_spikes(
        stitched(recording), beats
    )


def _by_shape(logits: np.ndarray) -> np.ndarray:
    """A person has a pacemaker or has none, so doubtful beats count only beside sure stretches."""
    likely = logits > 0
    if not likely.any():
        return likely
    sure = uniform_filter1d(logits.clip(-4, 4), min(SURE_BEATS, len(logits))) > SURE_LOGIT
    return likely & (
        sure.sum()
        >= max(MIN_SURE_SHARE * likely.sum(), min(MIN_SURE_BEATS, MIN_SURE_SHARE * len(sure)))
    )


def _by_spikes(recording: Recording, beats: Beats) -> np.ndarray:
    """Noise has spikes too, but not at one delay before beat after beat."""
    paced = np.zeros(len(beats), bool)
    if recording.sampling_rate < MIN_SPIKE_RATE_HZ or len(beats) < 3:
        return paced
    onsets = np.where(
        np.isnan(beats.qrs_on), beats.r_peak - 0.05 * recording.sampling_rate, beats.qrs_on
    )
    if len(beats) > PROBED_BEATS:
        trios = spread_evenly(np.arange(len(beats) - 2), PROBED_BEATS // 3)[:, None] + np.arange(3)
        if not _repeating(_spike_delays(recording, onsets[trios.ravel()])).any():
            return paced
    at_once = max(BATCH_SAMPLES // round(recording.sampling_rate * len(recording.leads)), 1)
    delays_s = map_blocks(
        lambda rows: _spike_delays(recording, onsets[rows]), batches(len(onsets), at_once)
    )
    return _repeating(np.concatenate(delays_s))


def _repeating(delays_s: np.ndarray) -> np.ndarray:
    """Beats with a spike, among which three in a row have it at the same delay."""
    same = np.abs(np.diff(delays_s)) < SAME_DELAY_S
    steady = np.zeros(len(delays_s), np.float32)
    steady[1:-1] = same[1:] & same[:-1]
    return ~np.isnan(delays_s) & (uniform_filter1d(steady, NEIGHBOURS) > 1.5 / NEIGHBOURS)


def _spike_delays(recording: Recording, onsets: np.ndarray) -> np.ndarray:
    """From the sharpest spike in any lead to each QRS onset, in seconds; NaN without one."""
    rate = recording.sampling_rate
    before, into, qrs = (round(s * rate) for s in (BEFORE_QRS_S, INTO_QRS_S, 0.12))
    reach = max(round(SPIKE_S * rate), 1)
    starts = np.rint(onsets) - before - reach
    rows = lead_windows(recording.signal, starts, before + qrs + 2 * reach)
    rows[np.isnan(rows)] = 0
    bend = (
        np.abs(2 * rows[..., reach:-reach] - rows[..., : -2 * reach] - rows[..., 2 * reach :]) / 2
    )
    early, late = bend[..., : before + into], bend[..., before + into + 3 * reach :]
    size = early.max(axis=2)
    height = np.ptp(rows[..., before + into + 4 * reach :], axis=2)
    is_spike = size > np.maximum(SPIKE_OVER_NOISE * early.mean(axis=2) / 2, MIN_SPIKE * height)
    is_spike &= size > SHARPER_THAN_QRS * late.max(axis=2)
    lead = (size * is_spike).argmax(axis=1)
    at = early[np.arange(len(lead)), lead].argmax(axis=1)
    return np.where(is_spike.any(axis=1), (before - at) / rate, np.nan)
