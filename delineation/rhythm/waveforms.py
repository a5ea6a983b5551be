"""Cut each beat out of the signal, at one rate and lined up on the middle of its QRS."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from delineation.core.arrays import batches, lead_windows, sliding
from delineation.core.recording import Recording
from delineation.rhythm.scaling import at_least

RATE = 125.0
BEFORE, AFTER = 40, 70  # samples kept on either side of the middle of the QRS
TIMES_S = np.arange(-BEFORE, AFTER) / RATE
LOW_PASS_HZ = 33.0  # keeps the QRS and removes mains hum
KERNEL_S = 0.045
MAX_SHIFT = 8
SLACK = MAX_SHIFT + 2  # room for the shift and for the taps of the interpolation
QRS_REACH = 15  # samples on either side in which the slopes of a wide complex can lie
LAGS = np.arange(-QRS_REACH - MAX_SHIFT, QRS_REACH + MAX_SHIFT + 1, dtype=np.float32)
MIDDLE, WIDE = BEFORE + SLACK, BEFORE + AFTER + 2 * SLACK  # of a beat that is not yet lined up
STRIP = 16  # samples that one product resamples, so as to skip the zeros around the filter
GATHERED_SAMPLES = 1 << 18  # at once, so that memory does not grow with the rate or the leads
TINY = np.float32(1e-12)


def cut_beats(
    recording: Recording, r_peaks: np.ndarray, passages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the waveforms, and each QRS's middle in seconds from its R.

    `passages` has rows of positions in `r_peaks`, and the waveforms are (TIMES_S, leads, passages,
    beats). Passages overlap, and the beats that they share are resampled once.

    A detector may mark the R of one beat and the S of the next, so the beats are lined up again
    on the centre of their slopes. Each lead is scaled to its usual QRS; a dead one is zero.
    """
    at = np.rint(r_peaks[passages[0, 0] : passages[-1, -1] + 1]).astype(np.intp)
    wide, rows = _resampled(recording, at), passages - passages[0, 0]
    qrs = wide[..., MIDDLE - 8 : MIDDLE + 9] - wide[..., MIDDLE - 8, None]
    gain = np.sqrt(20 / usual(np.einsum("lbt,lbt->lb", qrs, qrs).take(rows, 1)))
    shift = _centre_of_slopes(wide, rows, gain)
    waves = _shifted(wide, rows, gain, shift)
    return waves, shift / RATE + (at[rows] - r_peaks[passages]) / recording.sampling_rate


def usual(sizes: np.ndarray) -> np.ndarray:
    """The median of each row, as a column, over the beats in which it is alive; else 1."""
    rows = sizes.reshape(-1, sizes.shape[-1])
    dead = (rows <= 0).sum(axis=1)
    middle = np.sort(rows)[np.arange(len(rows)), (dead + rows.shape[1] - 1) // 2]
    return np.where(middle > 0, middle, 1).reshape(*sizes.shape[:-1], 1)


def _resampled(recording: Recording, at: np.ndarray) -> np.ndarray:
    """The beats on the common grid, as (leads, beats, WIDE)."""
    first, length, strips = _resampler(recording.sampling_rate)
    leads = len(recording.leads)
    wide = np.empty((len(at), leads, WIDE), np.float32)
    for beats in batches(len(at), max(GATHERED_SAMPLES // (length * leads), 1)):
        rows = _gather(recording.signal, at[beats] + first, length)
        resampled = wide[beats].reshape(-1, WIDE)
        for read, kernel, written in strips:
            np.matmul(rows[:, read], kernel, out=resampled[:, written])
    return np.ascontiguousarray(wide.swapaxes(0, 1))


@lru_cache(maxsize=64)
def _resampler(rate: float) -> tuple[int, int, list[tuple[slice, np.ndarray, slice]]]:
    """A window's start from its R, its length, and the strips of the matrix that resamples it."""
    wanted_s = np.arange(-BEFORE - SLACK, AFTER + SLACK) / RATE
    reach_s = max(KERNEL_S, 3 / rate)
    first, last = int((wanted_s[0] - reach_s) * rate), int((wanted_s[-1] + reach_s) * rate)
    apart_s = np.arange(first, last + 1)[:, None] / rate - wanted_s
    taper = np.cos(np.pi / 2 * np.clip(apart_s / reach_s, -1, 1)) ** 2
    kernel = np.sinc(2 * min(LOW_PASS_HZ, rate / 2) * apart_s) * taper.round(9)
    kernel = (kernel / kernel.sum(axis=0)).astype(np.float32)
    strips = []
    for start in range(0, WIDE, STRIP):
        written = slice(start, start + STRIP)
        used = np.flatnonzero(kernel[:, written].any(axis=1))
        read = slice(used[0], used[-1] + 1)
        strips.append((read, kernel[read, written].copy(), written))
    return first, len(kernel), strips


def _gather(signal: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """A row a beat and lead, less its offset. At an end or a gap, a sample repeats."""
    rows = lead_windows(signal, starts, length).reshape(-1, length)
    if np.isnan(rows.min()):
        broken = np.isnan(rows).any(axis=1)
        known = ~np.isnan(rows[broken])
        last_known = np.where(known, np.arange(length), known.argmax(axis=1)[:, None])
        filled = np.take_along_axis(rows[broken], np.maximum.accumulate(last_known, axis=1), 1)
        rows[broken] = np.nan_to_num(filled)
    rows -= rows[:, :1].copy()
    return rows


def _centre_of_slopes(wide: np.ndarray, rows: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """How many samples each QRS's centre lies after its R, weighing leads by their quality."""
    slopes = np.zeros_like(wide)
    # As one long row, which is faster. The slopes from one beat into the next count for nothing.
    np.subtract(wide.ravel()[2:], wide.ravel()[:-2], out=slopes.ravel()[1:-1])
    slopes *= slopes
    in_qrs = np.abs(np.arange(WIDE) - MIDDLE) <= QRS_REACH
    within, whole = (
        (slopes[..., 1:-1] @ weights).take(rows, 1) * gain**2
        for weights in (in_qrs[1:-1].astype(np.float32), np.ones(WIDE - 2, np.float32))
    )
    lead_quality = usual(within / (whole - 0.7 * within + TINY)) ** 2
    near = slopes[:, rows, MIDDLE + int(LAGS[0]) : MIDDLE + int(LAGS[-1]) + 1]
    energy = np.einsum("lp,lpbt->pbt", (lead_quality * gain**2)[..., 0], near)
    energy = energy.reshape(-1, len(LAGS)).T.copy()
    shift = np.zeros(rows.size, np.float32)
    for _ in range(3):
        weights = at_least(1 - np.square(LAGS[:, None] / QRS_REACH - shift / QRS_REACH), 0)
        weights *= energy
        shift = (LAGS @ weights / (weights.sum(axis=0) + TINY)).clip(-MAX_SHIFT, MAX_SHIFT)
    return np.nan_to_num(shift).reshape(rows.shape)  # absurd voltages overflow when squared


def _shifted(wide: np.ndarray, rows: np.ndarray, gain: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Scale each beat, and move it by a fraction of a sample, by cubic interpolation."""
    whole = np.floor(shift)
    length = len(TIMES_S)
    starts = rows * WIDE + whole.astype(np.intp) + SLACK - 1
    starts = starts + wide[0].size * np.arange(len(wide))[:, None, None]
    samples = sliding(wide.ravel(), length + 3)[starts.ravel()].T.copy()
    x = shift - whole
    taps = [
        -x * (x - 1) * (x - 2) / 6,
        (x + 1) * (x - 1) * (x - 2) / 2,
        -(x + 1) * x * (x - 2) / 2,
        (x + 1) * x * (x - 1) / 6,
    ]
    scaled = (np.array(taps)[:, None] * gain).reshape(4, -1)
    moved = np.einsum("tbk,kb->tb", sliding_window_view(samples, 4, axis=0), scaled)
    return moved.reshape(length, *starts.shape)
