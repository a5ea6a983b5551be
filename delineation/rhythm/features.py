"""What the network is told about each beat. Training and inference share this code."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from delineation.core.recording import Recording
from delineation.core.sequential import find_turns, in_turn
from delineation.detection.detector import Detection
from delineation.rhythm.completion import completed
from delineation.rhythm.marks import describe_marks
from delineation.rhythm.p_shape import describe_p_shapes
from delineation.rhythm.scaling import MAX_FEATURE
from delineation.rhythm.shape import describe_shapes
from delineation.rhythm.timing import describe_timing
from delineation.rhythm.waveforms import cut_beats

PASSAGE_BEATS = 384  # share their leads' scales and weights
MARGIN_BEATS = 64
SIGHT_BEATS = 32  # the network sees this far to each side of a beat
BATCH_ROWS = 16  # passages times leads: enough to leave the interpreter's lock to other threads
# How many features come from the P wave, and how many of those from its amplitude. They are the
# last rows, and the network has learnt to judge with them set to zero.
P_LEAD_ROWS, P_BEAT_ROWS, AMPLITUDE_ROWS = 46, 23, 7


@dataclass(frozen=True, eq=False)
class Features:
    leads: np.ndarray  # (features, leads, beats)
    beats: np.ndarray  # (features, beats)
    recorded: np.ndarray | None = None  # (leads, beats), if the leads took turns

    def without_p_waves(self, chosen: np.ndarray) -> "Features":
        """Of the beats at the positions `chosen`."""
        leads, beats = self.leads.take(chosen, 2), self.beats.take(chosen, 1)
        leads[-P_LEAD_ROWS:] = beats[-P_BEAT_ROWS:] = 0
        return Features(leads, beats, None if self.recorded is None else self.recorded[:, chosen])


class Batch(NamedTuple):
    """Passages of one length."""

    seen: np.ndarray  # (passages, beats): positions among the recording's beats
    own: slice  # the columns that are not margins


class Described(NamedTuple):
    features: Features  # of a batch's passages, end to end
    own: np.ndarray  # (passages, beats): the positions there that are not margins
    correlations: np.ndarray  # (2, own beats): of the QRS and of the P wave with their templates


class Passages:
    """A recording's beats, in `batches` that can be described independently."""

    def __init__(self, recording: Recording, detection: Detection, rr_s: np.ndarray) -> None:
        """`rr_s` is the interval before each of the `detection`'s beats, or NaN if unknown."""
        self.r_peaks, self.rr_s = detection.found.beats.r_peak, rr_s
        self.batches = _batches(len(rr_s), max(BATCH_ROWS // len(recording.leads), 1))
        if self.batches:
            self.marks, self.turns = describe_marks(recording, detection), find_turns(recording)
            conducted = detection.found.details["ventricular"] < 0.5
            self.recording = completed(recording, self.r_peaks, conducted)

    def describe(self, batch: Batch) -> Described:
        seen, own = batch
        waves, shift_s = cut_beats(self.recording, self.r_peaks, seen)
        aligned_rr_s = self.rr_s[seen] + shift_s
        aligned_rr_s[:, 1:] -= shift_s[:, :-1]
        timing = describe_timing(aligned_rr_s)
        shapes = describe_shapes(waves, timing)
        p_shapes = describe_p_shapes(waves, aligned_rr_s, timing, shapes)
        given = np.ones((1, *seen.shape), np.float32)
        qrs, p, amplitude = (rows.take(seen, 1) for rows in self.marks)
        beats = [timing.features, shapes.beats, qrs, given, p_shapes.beats, p, given, amplitude]

        in_sight = slice(max(own.start - SIGHT_BEATS, 0), own.stop + SIGHT_BEATS)
        leads = _joined(shapes.leads + p_shapes.leads, in_sight)
        leads.clip(-MAX_FEATURE, MAX_FEATURE, out=leads)
        at = self.r_peaks[seen[:, in_sight]]
        recorded = None if self.turns is None else in_turn(self.turns, at.ravel(), at.ravel())
        is_own = np.zeros(seen.shape, bool)
        is_own[:, own] = True
        return Described(
            Features(leads, _joined(beats, in_sight), recorded),
            np.flatnonzero(is_own[:, in_sight]).reshape(len(seen), -1),
            _joined([shapes.correlation[None], p_shapes.correlation[None]], own),
        )


def _batches(count: int, size: int) -> list[Batch]:
    def extent(start: int) -> tuple[int, int]:
        return min(start, MARGIN_BEATS), min(count - start, PASSAGE_BEATS + MARGIN_BEATS)

    batches = []
    for (before, after), alike in groupby(range(0, count, PASSAGE_BEATS), extent):
        starts, own = np.array([*alike])[:, None], slice(before, before + PASSAGE_BEATS)
        for first in range(0, len(starts), size):
            batches.append(Batch(starts[first : first + size] + np.arange(-before, after), own))
    return batches


def _joined(features: list[np.ndarray], kept: slice) -> np.ndarray:
    """The features one below the other, and the `kept` beats of the passages end to end."""
    rows = np.concatenate([some[..., kept] for some in features])
    return rows.reshape(*rows.shape[:-2], -1)
