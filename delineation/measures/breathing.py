"""Breathing, as it turns the heart's axis and so changes the size of each QRS."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter, uniform_filter1d

from delineation.core import spans
from delineation.core.arrays import batches, windows
from delineation.core.beats import Beats
from delineation.core.cores import map_blocks
from delineation.core.memo import remembered
from delineation.core.recording import Recording
from delineation.measures.measurements import median

QRS_HALF_S = 0.06
TRIAL_BEATS = 3000  # from the middle of the recording, to choose the lead by
RESAMPLING_HZ = 4.0
WINDOW_S, STEP_S = 60, 30
PADDED_S = 120
BAND_HZ = (0.1, 0.7)  # 6 to 42 breaths a minute
SLOWEST_HZ = 0.05  # power from here up counts against a peak, so that drift makes none
PEAK_HZ = 0.075  # the width of a peak
MIN_PEAK_SHARE = 0.6  # of the power
MAX_HOLE_S = 2.5  # between usable beats
MIN_COVER = 0.8  # of a window, outside such holes
TREND_BEATS = 31
MAX_SWING = 5.0  # times the usual one; a larger one is noise
MIN_SWING = 1e-3  # of the QRS; a smaller one is rounding
MIN_CLEAR_WINDOWS, MIN_CLEAR_SHARE = 3, 0.25  # noise passes for breathing in a few percent
BATCH_BEATS, BATCH_WINDOWS = 4096, 120  # so that memory does not grow with the recording
SHORTEST_S = WINDOW_S + (MIN_CLEAR_WINDOWS - 1) * STEP_S


def choose_breathing_lead(recording: Recording, beats: Beats, lead: int) -> int:
    """The lead in whose QRS breathing shows most often; `lead` if it does in none."""
    first = max(len(beats) - TRIAL_BEATS, 0) // 2
    trial = beats.r_peak[first : first + TRIAL_BEATS]
    time_s = (trial - trial[:1]) / recording.sampling_rate

    def clear_windows(index: int) -> int:
        sizes = measure_qrs_sizes(recording, trial, index)
        return np.isfinite(find_breathing_rates(time_s, sizes, time_s[-1]).per_min).sum()

    if len(recording.leads) > 1 and time_s.max(initial=0) >= WINDOW_S:
        return max(dict.fromkeys((lead, *range(len(recording.leads)))), key=clear_windows)
    return lead


def measure_qrs_sizes(recording: Recording, r_peaks: np.ndarray, lead: int) -> np.ndarray:
    """The RMS of each QRS, which unlike its peak ignores where the samples fall."""
    signal, half = recording.signal[:, lead], max(round(QRS_HALF_S * recording.sampling_rate), 1)

    def read(rows: slice) -> np.ndarray:
        return windows(signal, np.rint(r_peaks[rows]) - half, 2 * half + 1).std(axis=1)

    return np.concatenate(map_blocks(read, batches(len(r_peaks), BATCH_BEATS)))


@dataclass(frozen=True, eq=False)
class BreathingRates:
    """Overlapping windows of a minute."""

    start_s: np.ndarray
    per_min: np.ndarray  # NaN where no one rate stands out

    def within(self, start_s: float, end_s: float, holes_s: np.ndarray) -> Self:
        near = slice(*self.start_s.searchsorted((start_s, end_s)).tolist())
        starts_s = self.start_s[near]
        inside = (starts_s + WINDOW_S <= end_s) & ~spans.inside(starts_s + WINDOW_S / 2, holes_s)
        return type(self)(starts_s[inside], self.per_min[near][inside])

    @property
    def typical_per_min(self) -> float:
        """The median of the clear windows; NaN if they are few."""
        clear = self.per_min[~np.isnan(self.per_min)]
        enough = len(clear) >= max(MIN_CLEAR_WINDOWS, MIN_CLEAR_SHARE * len(self.per_min))
        return median(clear) if enough else np.nan


def find_breathing_rates(time_s: np.ndarray, sizes: np.ndarray, end_s: float) -> BreathingRates:
    """The peak of the spectrum of the QRS `sizes`, from beats of one shape at `time_s`."""
    start_s = np.arange(int((end_s - WINDOW_S) // STEP_S) + 1) * float(STEP_S)
    time_s, sizes = time_s[sizes > 0], sizes[sizes > 0]
    if not len(start_s) or len(sizes) < TREND_BEATS:
        return BreathingRates(start_s, np.full(len(start_s), np.nan))
    per_min = []
    for starts_s in np.array_split(start_s, len(start_s) // BATCH_WINDOWS + 1):
        first, stop = time_s.searchsorted((starts_s[0], starts_s[-1] + WINDOW_S))
        near = slice(max(first - 2 * TREND_BEATS, 0), stop + 2 * TREND_BEATS)  # for two medians
        per_min.append(_peak_rates(time_s[near], sizes[near], starts_s))
    return BreathingRates(start_s, np.concatenate(per_min))


@remembered
def _peak_rates(time_s: np.ndarray, sizes: np.ndarray, start_s: np.ndarray) -> np.ndarray:
    swing = np.log(sizes / median_filter(sizes, TREND_BEATS, mode="mirror"))
    limit = MAX_SWING * median_filter(np.abs(swing), TREND_BEATS, mode="mirror")
    swing, spacing_s = swing.clip(-limit, limit), np.diff(time_s, prepend=-np.inf, append=np.inf)
    grid_s = np.arange(start_s[0], start_s[-1] + WINDOW_S, 1 / RESAMPLING_HZ)
    known = spacing_s[np.searchsorted(time_s, grid_s)] <= MAX_HOLE_S
    rows = _in_windows(known * np.interp(grid_s, time_s, swing))

    tapered = (rows - rows.mean(axis=1, keepdims=True)) * np.hanning(rows.shape[1])
    power = np.abs(np.fft.rfft(tapered, round(PADDED_S * RESAMPLING_HZ))) ** 2
    hz = np.arange(power.shape[1]) / PADDED_S
    beats = np.searchsorted(time_s, start_s + WINDOW_S) - np.searchsorted(time_s, start_s)
    # Past half the rate of the beats there are only mirror images of lower frequencies.
    power *= (hz >= SLOWEST_HZ) & (hz <= beats[:, None] / WINDOW_S / 2)
    width = round(PEAK_HZ * PADDED_S)
    peak_hz = hz[power.argmax(axis=1)]
    in_peak = (width * uniform_filter1d(power, width, mode="constant")).max(axis=1)
    clear = (in_peak > MIN_PEAK_SHARE * power.sum(axis=1)) & (rows.std(axis=1) > MIN_SWING)
    clear &= (peak_hz >= BAND_HZ[0]) & (peak_hz <= BAND_HZ[1])
    clear &= _in_windows(known).mean(axis=1) >= MIN_COVER
    return np.where(clear, 60 * peak_hz, np.nan)


def _in_windows(even: np.ndarray) -> np.ndarray:
    length, step = round(WINDOW_S * RESAMPLING_HZ), round(STEP_S * RESAMPLING_HZ)
    return sliding_window_view(even, length)[::step]
