"""Bring leads of any rate, offset and gain to the one form that the network was trained on.

Time is cut into cells of a whole number of samples, each of which becomes `CELL` working samples.
Resampling is then one matrix product, and every block of a recording lies on the same grid.
"""

from functools import lru_cache

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d
from scipy.special import i0

WORKING_RATE_HZ = 125.0
CELL = 64
CUTOFF_HZ = 40.0  # with the kernel below, mains hum is gone at 50 Hz as at 60 Hz
KERNEL_CYCLES = 3.5  # periods of the cutoff on each side
KERNEL_SHAPE = 5.0  # Kaiser's beta
BASELINE_STEP = 16
BASELINE_SD_S = 0.35
LONGEST_QUIET_CELLS = 11  # the gain holds through a pause this long
SHORTEST_LOUD_CELLS = 7  # and does not duck for an artefact or a large beat shorter than this
LOUDEST = 4.0  # times the usual beat
ROUNDING_FLOOR = 2e-5  # of the offset: what is smaller is float32's rounding, not signal


def cell_samples(rate: float) -> int:
    """How many of the recording's samples make a cell. The working rate is off by 2% at most."""
    return round(rate * CELL / WORKING_RATE_HZ)


def to_working_rate(leads: np.ndarray, rate: float) -> np.ndarray:
    """Low-pass and resample (leads, samples) without NaN. The last cell is filled out."""
    step = cell_samples(rate)
    kernel = _resampling_kernel(step)
    reach = (len(kernel) - step) // 2
    count, length = leads.shape
    cells = -(-length // step)
    padded = np.empty((count, cells * step + 2 * reach), np.float32)
    padded[:, reach : reach + length] = leads
    padded[:, :reach] = leads[:, :1]
    padded[:, reach + length :] = leads[:, -1:]
    rows = np.lib.stride_tricks.sliding_window_view(padded, len(kernel), axis=1)[:, ::step]
    return (np.ascontiguousarray(rows) @ kernel).reshape(count, -1)


@lru_cache(maxsize=8)
def _resampling_kernel(step: int) -> np.ndarray:
    """One column a working sample: a windowed sinc over the cell and its surroundings."""
    cutoff = min(CUTOFF_HZ / WORKING_RATE_HZ * CELL / step, 0.47)  # cycles a sample
    reach = int(np.ceil(KERNEL_CYCLES / cutoff))
    cycles = cutoff * (np.arange(-reach, step + reach)[:, None] - np.arange(CELL) * step / CELL)
    inside = np.maximum(1 - (cycles / KERNEL_CYCLES) ** 2, 0)
    kernel = np.sinc(2 * cycles) * i0(KERNEL_SHAPE * np.sqrt(inside)) * (inside > 0)
    return (kernel / kernel.sum(axis=0)).astype(np.float32)


def level(working: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Remove the baseline, and find the size of the usual beat in each cell: 0 in a flat line."""
    count = len(working)
    means = working.reshape(count, -1, BASELINE_STEP) @ np.full(
        BASELINE_STEP, 1 / BASELINE_STEP, np.float32
    )
    baseline = gaussian_filter1d(
        means, BASELINE_SD_S * WORKING_RATE_HZ / BASELINE_STEP, mode="reflect", truncate=3
    )
    padded = np.concatenate([baseline[:, :1], baseline, baseline[:, -1:]], axis=1)
    centred = working - _ramps((padded[:, :-1] + padded[:, 1:]) / 2, BASELINE_STEP)

    # A closing and an opening, unlike an average, follow a step in gain without delay.
    peaks = cell_peaks(centred)
    closed = minimum_filter1d(maximum_filter1d(peaks, LONGEST_QUIET_CELLS), LONGEST_QUIET_CELLS)
    opened = maximum_filter1d(minimum_filter1d(closed, SHORTEST_LOUD_CELLS), SHORTEST_LOUD_CELLS)
    size = np.maximum(opened, closed / LOUDEST)
    offset = np.abs(baseline[:, :: CELL // BASELINE_STEP])
    size[size <= ROUNDING_FLOOR * offset + np.finfo(np.float32).tiny] = 0
    return centred, size


def cell_peaks(centred: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(np.abs(centred), np.arange(0, centred.shape[1], CELL), axis=1)


def normalise(centred: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Scale each lead smoothly, so that its usual beat has a height of one."""
    padded = np.concatenate([size[:, :1], size, size[:, -1:]], axis=1)
    knots = np.maximum(padded[:, :-1], padded[:, 1:])
    gain = np.divide(1, knots, out=np.zeros_like(knots), where=knots > 0)
    return centred * _ramps(gain, CELL)


def _ramps(knots: np.ndarray, length: int) -> np.ndarray:
    """Straight lines of `length` samples from each knot to the next."""
    rise = (np.arange(length, dtype=np.float32) + 0.5) / length
    ends = np.stack([knots[:, :-1], knots[:, 1:]], axis=-1)
    return (ends @ np.stack([1 - rise, rise])).reshape(len(knots), -1)
