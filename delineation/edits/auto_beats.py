"""What `auto` found beside a published method, with stand-ins where format 1 did not keep it."""

import numpy as np

from delineation.core import spans
from delineation.core.beats import SAME_BEAT_S
from delineation.pipeline.result import Result
from delineation.pipeline.second_opinion import AUTO_DETAILS
from delineation.rhythm.pauses import PAUSE_S, find_pauses


def auto_r_peaks_of(result: Result) -> np.ndarray | None:
    """None for a result of `auto`, whose own beats they are."""
    if result.method == "auto" or result.auto_r_peaks is not None:
        return result.auto_r_peaks
    return _stand_ins(result)


def missing_auto_details(result: Result, count: int) -> dict[str, np.ndarray]:
    """Format 1 kept only the medians of `auto`'s intervals, which then stand for every beat."""
    return {
        AUTO_DETAILS[key]: np.full(count, median_ms, np.float32)
        for key, median_ms in result.auto_medians_ms.items()
        if AUTO_DETAILS[key] not in result.details
    }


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
