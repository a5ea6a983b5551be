"""The MI algorithm: in full on each group of like beats, then refined beat by beat."""

from dataclasses import dataclass

import numpy as np

from delineation.core.arrays import windows
from delineation.core.filters import to_samples
from delineation.methods.blocks import Stretch
from delineation.methods.fmm.cycles import PHASE, Cycles, cut_beats, standardised
from delineation.methods.fmm.fitting import SEARCH_STEPS, backfit, refine
from delineation.methods.fmm.identify import Candidate, find_p_and_t, limits
from delineation.methods.fmm.model import TURN, Q, T, wave_values

GROUP_S = 20.0
QRS_HALF_S = 0.1
LIKE_QRS = 0.85  # correlation
PREMATURE = 0.82  # of the median RR
# Backfitting can stack Q, R and S on one spot, so they are also tried from these centres.
QRS_STARTS_S = np.array([[-0.03, 0.0, 0.03], [-0.01, 0.01, 0.05]])
QRS_START_WIDTH_S = 0.01
BATCH_BEATS = 96  # keeps a batch's arrays in the processor's cache


@dataclass(frozen=True, eq=False)
class FittedBeats:
    """Each beat's five waves, its intercept M and the trend that was taken off across it."""

    cycles: Cycles
    waves: np.ndarray
    level: np.ndarray
    rise: np.ndarray

    def __getitem__(self, chosen: np.ndarray | slice) -> "FittedBeats":
        parts = self.waves[chosen], self.level[chosen], self.rise[chosen]
        return FittedBeats(self.cycles[chosen], *parts)

    def curve(self, time_s: np.ndarray) -> np.ndarray:
        """The model at a row of times from R, or at one row for each beat."""
        phase = self.cycles.phase(time_s).astype(np.float32)
        return self.level[:, None] + wave_values(self.waves, phase[:, None]).sum(axis=1)

    def trend(self, time_s: np.ndarray) -> np.ndarray:
        return self.rise[:, None] * self.cycles.phase(time_s) / TURN


@dataclass(frozen=True, eq=False)
class Identified:
    """For each beat, its group's P and T, and how many beats are in that group."""

    p_wave: Candidate
    t_wave: Candidate
    group_size: np.ndarray


def fit_beats(
    stretch: Stretch, share_before: float, passes: int, iterations: int
) -> tuple[FittedBeats, Identified]:
    signal, rate, r_peaks = stretch.signal, stretch.rate, stretch.r_peaks
    cycles = Cycles.around(r_peaks / rate, share_before)
    groups = _group_like_beats(stretch, cycles)
    group_of = np.empty(len(r_peaks), np.intp)
    for number, members in enumerate(groups):
        group_of[members] = number
    guides = [_fit_medians(stretch, cycles, groups[part], passes) for part in batches(len(groups))]
    centre_s, half_width_s, found = (np.concatenate(x)[group_of] for x in zip(*guides, strict=True))
    p_wave, t_wave = Candidate(*found.T[:2]), Candidate(*found.T[2:])
    start, (low, high) = cycles.places(centre_s, half_width_s), limits(cycles, (p_wave, t_wave))

    waves = np.empty((len(r_peaks), 5, 4), np.float32)
    level, rise = np.empty((2, len(r_peaks)), np.float32)
    for part in batches(len(r_peaks)):
        rows, rise[part] = cut_beats(signal, rate, r_peaks[part], cycles[part])
        unit_rows, scale = standardised(rows)
        waves[part] = refine(unit_rows, start[part], low[part], high[part], iterations).waves()
        waves[part, :, 0] *= scale[:, None]
        level[part] = (rows - wave_values(waves[part], PHASE).sum(axis=1)).mean(axis=1)
    sizes = np.bincount(group_of)[group_of]
    return FittedBeats(cycles, waves, level, rise), Identified(p_wave, t_wave, sizes)


def r_squared(fitted: FittedBeats, stretch: Stretch) -> np.ndarray:
    """Equation 1 for each beat, on the detrended samples themselves rather than the phase grid."""
    explained = np.empty(len(fitted.cycles), np.float32)
    for part in batches(len(explained)):
        beats, r_peaks = fitted[part], stretch.r_peaks[part]
        at, time_s, inside = samples_of(beats.cycles, r_peaks, stretch.rate, len(stretch.signal))
        observed = stretch.signal.take(at, mode="clip") - beats.trend(time_s)
        error = np.square(observed - beats.curve(time_s)).sum(axis=1, where=inside)
        total = observed.var(axis=1, where=inside) * inside.sum(axis=1)
        explained[part] = 1 - error / np.where(total > 0, total, np.nan)
    return explained


def samples_of(
    cycles: Cycles, r_peaks: np.ndarray, rate: float, length: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows of each beat's samples, their times from R, and which of them belong to the beat."""
    first = np.ceil((r_peaks - cycles.before * rate).round(2)).astype(np.intp)
    at = first[:, None] + np.arange(int(cycles.length.max() * rate) + 2)
    inside = (at < (r_peaks + cycles.after * rate).round(2)[:, None]) & (at >= 0) & (at < length)
    return at, ((at - r_peaks[:, None]) / rate).astype(np.float32), inside


def batches(count: int) -> list[slice]:
    return [slice(start, start + BATCH_BEATS) for start in range(0, count, BATCH_BEATS)]


def _group_like_beats(stretch: Stretch, cycles: Cycles) -> list[np.ndarray]:
    """Within each fixed window of time, the beats that share a QRS shape and are early or not."""
    half = to_samples(QRS_HALF_S, stretch.rate)
    shapes, _ = standardised(windows(stretch.signal, np.rint(stretch.r_peaks) - half, 2 * half + 1))
    window = (stretch.r_peaks + stretch.start) // (GROUP_S * stretch.rate)
    groups = []
    for beats in np.split(np.arange(len(window)), np.flatnonzero(np.diff(window)) + 1):
        early = cycles.before[beats] < PREMATURE * np.quantile(cycles.before[beats], 0.6)
        alike = shapes[beats] @ shapes[beats].T > LIKE_QRS * shapes.shape[1]
        alike = (alike & (early == early[:, None])) | np.eye(len(beats), dtype=bool)
        while alike.any():
            members = alike[alike.sum(axis=1).argmax()].copy()
            groups.append(beats[members])
            alike[members] = alike[:, members] = False
    return groups


def _fit_medians(
    stretch: Stretch, cycles: Cycles, groups: list[np.ndarray], passes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """M, I and M again on each group's median beat: the waves' places in seconds, and P and T."""
    spans = np.column_stack([cycles.before, cycles.after, cycles.overhang])
    usual = Cycles(*np.transpose([np.median(spans[members], axis=0) for members in groups]))
    medians, rises = [], []
    for number, members in enumerate(groups):
        one = usual[number : number + 1]
        rows, rise = cut_beats(stretch.signal, stretch.rate, stretch.r_peaks[members], one)
        medians.append(np.median(rows - rows.mean(axis=1, keepdims=True), axis=0))
        rises.append(np.median(rise))
    rows, scale = standardised(np.array(medians))
    rise = rises / np.where(scale > 0, scale, 1)

    low, high = limits(usual)
    fit = backfit(rows, low, high)
    p_wave, t_wave = find_p_and_t(rows, rise, usual, fit.waves())
    low, high = limits(usual, (p_wave, t_wave))
    fit = refine(rows, fit.places, low, high, SEARCH_STEPS)
    for centres_s in QRS_STARTS_S:
        places = fit.places.copy()
        places[:, Q:T] = usual.places(centres_s, np.full(3, QRS_START_WIDTH_S))
        fit.take_better(refine(rows, places, low, high, SEARCH_STEPS))
    for _ in range(passes):
        fit = backfit(rows, low, high, fit)
    found = np.column_stack([p_wave.time_s, p_wave.height, t_wave.time_s, t_wave.height])
    return *usual.seconds(fit.places), found
