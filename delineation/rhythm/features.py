"""What the network is told about each beat. Training and inference share this code."""

from dataclasses import dataclass

import numpy as np

from delineation.core.recording import Recording
from delineation.rhythm.shape import describe_shapes
from delineation.rhythm.timing import describe_timing
from delineation.rhythm.waveforms import cut_beats


@dataclass(frozen=True, eq=False)
class Features:
    leads: np.ndarray  # (features, leads, beats)
    beats: np.ndarray  # (features, beats)


def describe(recording: Recording, r_peaks: np.ndarray, rr_s: np.ndarray) -> Features:
    """Describe a passage of some hundreds of beats; the work grows with their square."""
    waves, shift_s = cut_beats(recording, r_peaks)
    timing = describe_timing(rr_s + np.diff(shift_s, prepend=0))
    per_lead, clusters = describe_shapes(waves, timing)
    return Features(per_lead, np.concatenate([timing.features, clusters]))
