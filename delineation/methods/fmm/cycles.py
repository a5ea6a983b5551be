"""Cut a lead into beats, each mapped onto one turn of phase."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from delineation.methods.fmm.model import TURN

POINTS = 256
PHASE = ((np.arange(POINTS) + 0.5) * TURN / POINTS).astype(np.float32)
RR_LIMITS_S = (0.25, 1.6)  # the rest of a pause holds no wave
END_POINTS = 6  # averaged for the level at each end of a beat
STEADY_RR = 0.15
OVERHANG = 0.15  # of a turn


@dataclass(frozen=True, eq=False)
class Cycles:
    """Each beat's share of the signal, in seconds before and after its R peak.

    In a steady rhythm one beat runs on into a copy of itself, so a P wave that lies before the
    start, or a T wave after the end, is found at the other end. `overhang` says how far to look.
    """

    before: np.ndarray
    after: np.ndarray
    overhang: np.ndarray

    @classmethod
    def around(cls, r_peaks_s: np.ndarray, share_before: float) -> Self:
        rr = np.pad(np.diff(r_peaks_s), 1, "edge") if len(r_peaks_s) > 1 else np.ones(2)
        rr = rr.clip(*RR_LIMITS_S).astype(np.float32)
        before, after = share_before * rr[:-1], (1 - share_before) * rr[1:]
        steady = np.abs(np.diff(np.log(rr))) < STEADY_RR
        return cls(before, after, steady * OVERHANG * (before + after))

    def __len__(self) -> int:
        return len(self.before)

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        return type(self)(self.before[chosen], self.after[chosen], self.overhang[chosen])

    @property
    def length(self) -> np.ndarray:
        return self.before + self.after

    def time(self, phase: np.ndarray) -> np.ndarray:
        """Seconds from R at a row of phases, or at one row for each beat."""
        return phase * (self.length / TURN)[:, None] - self.before[:, None]

    def phase(self, time_s: np.ndarray) -> np.ndarray:
        return (time_s + self.before[:, None]) * (TURN / self.length)[:, None]

    def places(self, centre_s: np.ndarray, half_width_s: np.ndarray) -> np.ndarray:
        """Waves' centres and half-widths in seconds, as pairs of phase and log omega."""
        omega = np.minimum(half_width_s * np.pi / self.length[:, None], 1)
        return np.stack([self.phase(centre_s), np.log(omega)], axis=-1).astype(np.float32)

    def seconds(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The inverse of `places`."""
        return self.time(places[..., 0]), np.exp(places[..., 1]) * self.length[:, None] / np.pi


def cut_beats(
    signal: np.ndarray, rate: float, r_peaks: np.ndarray, cycles: Cycles
) -> tuple[np.ndarray, np.ndarray]:
    """A row on the phase grid for each beat, less the trend between its ends; and that rise."""
    position = (r_peaks[:, None] + cycles.time(PHASE) * rate).clip(0, len(signal) - 1)
    left = np.minimum(position.astype(np.intp), len(signal) - 2)
    rows = signal[left] + (position - left).astype(np.float32) * (signal[left + 1] - signal[left])
    rise = rows[:, -END_POINTS:].mean(axis=1) - rows[:, :END_POINTS].mean(axis=1)
    return rows - rise[:, None] * (PHASE / TURN), rise


def standardised(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows with zero mean and unit deviation, and the deviations that they had."""
    centred = rows - rows.mean(axis=1, keepdims=True, dtype=float)
    scale = centred.std(axis=1)
    unit = centred / np.where(scale > 0, scale, 1)[:, None]
    return unit.astype(np.float32), scale.astype(np.float32)
