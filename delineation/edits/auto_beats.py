"""The beats that `auto` found, which a published method's pauses go by."""

import numpy as np

from delineation.core import spans
from delineation.core.beats import SAME_BEAT_S
from delineation.pipeline.result import Result
from delineation.rhythm.pauses import PAUSE_S, find_pauses


def auto_r_peaks_of(result: Result) -> np.ndarray | None:
    """None for a result of `auto`, whose own beats they are."""
    if result.method == "auto" or result.auto_r_peaks is not None:
        return result.auto_r_peaks
    return _stand_ins(result)


def _stand_ins(result: Result) -> np.ndarray:
    """Format 1 did not keep them: the method's beats, mended to give the stored pauses."""
    rate, r_peaks = result.sampling_rate, result.beats.r_peak
    pauses = [episode for episode in result.episodes if episode.kind == "pause"]
    around = spans.spans_of(pauses, "pause") + SAME_BEAT_S * rate * np.array([-1, 1])
    edges = [edge for pause in pauses for edge in (pause.start, pause.end)]
    r_peaks = np.union1d(r_peaks[~spans.inside(r_peaks, spans.merge_spans(around))], edges)
    unreadable = spans.spans_of(result.episodes, "unreadable")
    missed = [
        np.linspace(miss.start, miss.end, 2 + int(miss.length / (PAUSE_S * rate)))[1:-1]
        for miss in set(find_pauses(r_peaks, unreadable, rate)) - set(pauses)
    ]
    return np.sort(np.concatenate([r_peaks, *missed]))
