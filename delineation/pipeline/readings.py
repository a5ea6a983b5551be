"""What is read from the signal at each beat: its ST levels, its P wave and the size of its QRS.

Each depends on a few marks alone, so after an edit only the beats whose marks changed are read.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from delineation.core.arrays import spread_evenly
from delineation.core.beats import P_MARKS, Beats
from delineation.core.recording import Recording
from delineation.measures.breathing import choose_breathing_lead, measure_qrs_sizes
from delineation.measures.p_waves import measure_p_waves
from delineation.measures.st import LEAD_COLUMNS, measure_st
from delineation.pipeline.result import Result

MIN_BEATS = 1000  # fewer are read as quickly as they are compared
MAX_CHANGED_SHARE = 0.4  # beyond it, reading every beat is quicker too
CHECKED_BEATS = 32


class Readings(NamedTuple):
    st_mv: dict[str, np.ndarray]  # the `LEAD_COLUMNS`; a paced beat has none
    p_waves: np.ndarray  # as `measure_p_waves` gives them
    breathing: np.ndarray


def read_signal(
    recording: Recording, beats: Beats, lead: int, paced: np.ndarray, earlier: Result | None = None
) -> Readings:
    """`earlier` is a result of the same recording, from which to take what still holds."""
    breathing_lead = choose_breathing_lead(recording, beats, lead)
    st_mv = p_waves = sizes = None
    if earlier and earlier.breathing is not None and len(earlier.beats) >= MIN_BEATS:
        known = _Known(recording, beats, earlier)
        st_mv, p_waves = known.st_mv(paced), known.p_waves(lead)
        sizes = known.qrs_sizes(earlier.breathing, breathing_lead)
    st_mv = st_mv or measure_st(recording, beats)
    for levels in st_mv.values():
        levels[paced] = np.nan
    return Readings(
        st_mv,
        measure_p_waves(recording, beats, lead) if p_waves is None else p_waves,
        measure_qrs_sizes(recording, beats.r_peak, breathing_lead) if sizes is None else sizes,
    )


class _Known:
    """An earlier result's readings, brought up to date; None where they are of no use."""

    def __init__(self, recording: Recording, beats: Beats, earlier: Result) -> None:
        self.recording, self.beats, self.earlier = recording, beats, earlier
        self.at = earlier.beats.r_peak.searchsorted(beats.r_peak).clip(None, len(earlier.beats) - 1)

    def st_mv(self, paced: np.ndarray) -> dict[str, np.ndarray] | None:
        """The drift under a beat is known from the next one's onset, so that counts too."""
        beats, earlier = self.beats, self.earlier

        def read(rows: np.ndarray) -> np.ndarray:
            wanted = np.union1d(rows, np.minimum(rows + 1, len(beats) - 1))
            levels = np.stack([*measure_st(self.recording, beats[wanted]).values()])
            return levels[:, wanted.searchsorted(rows)]

        is_same = self._keeps("r_peak", "qrs_on", "qrs_off") & (paced | ~earlier.paced[self.at])
        is_same &= _are_same(_next(earlier.beats.qrs_on)[self.at], _next(beats.qrs_on))
        stored = np.stack([getattr(earlier, name).take(self.at, 0) for name in LEAD_COLUMNS])
        levels = _renewed(stored, is_same, read)
        return None if levels is None else dict(zip(LEAD_COLUMNS, levels, strict=True))

    def p_waves(self, lead: int) -> np.ndarray | None:
        def read(rows: np.ndarray) -> np.ndarray:
            return measure_p_waves(self.recording, self.beats[rows], lead)

        apc, is_same = self.earlier.apc, self._keeps(*P_MARKS, "qrs_on", "r_peak")
        for polarity in (1, -1):  # a result has turned the usual P wave upright
            stored = np.stack([polarity * apc.p_amplitude[self.at], apc.p_duration_ms[self.at]])
            if (waves := _renewed(stored, is_same, read)) is not None:
                return waves
        return None

    def qrs_sizes(self, stored: np.ndarray, lead: int) -> np.ndarray | None:
        def read(rows: np.ndarray) -> np.ndarray:
            return measure_qrs_sizes(self.recording, self.beats.r_peak[rows], lead)[None]

        sizes = _renewed(stored[None, self.at], self._keeps("r_peak"), read)
        return None if sizes is None else sizes[0]

    def _keeps(self, *marks: str) -> np.ndarray:
        before, now = self.earlier.beats.marks(), self.beats.marks()
        return np.all([_are_same(before[name][self.at], now[name]) for name in marks], axis=0)


def _renewed(
    stored: np.ndarray, is_same: np.ndarray, read: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray | None:
    """`stored`, which has the beats on its second axis, with those that changed read again.

    A few of the others are read too. If they differ, it was taken from another lead, on another
    scale or by another release, and the answer is None.
    """
    stored, changed = stored.astype(np.float32, copy=False), np.flatnonzero(~is_same)
    has_value = np.any(np.abs(stored[0]) > 0, axis=tuple(range(1, stored[0].ndim)))
    checked = spread_evenly(np.flatnonzero(is_same & has_value), CHECKED_BEATS)
    if len(checked) < CHECKED_BEATS or len(changed) > MAX_CHANGED_SHARE * len(is_same):
        return None
    if not np.allclose(read(checked), stored[:, checked], 1e-4, 1e-6, equal_nan=True):
        return None
    stored[:, changed] = read(changed)
    return stored


def _are_same(these: np.ndarray, those: np.ndarray) -> np.ndarray:
    return (these == those) | (np.isnan(these) & np.isnan(those))


def _next(marks: np.ndarray) -> np.ndarray:
    return np.append(marks[1:], np.nan)
