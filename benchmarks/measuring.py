"""Time and working memory of the measurements and the report, from half an hour to ten days.

python -m benchmarks.measuring [HOURS ...]

The recording is a synthetic half hour, repeated, with its true marks: no method is timed here.
The measuring is the step that `analyze` and every edit end with.
"""

import json
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from delineation.core.beats import Beats, Delineation
from delineation.core.memo import forget
from delineation.core.recording import Recording
from delineation.pipeline.measuring import measure
from delineation.pipeline.result import Result
from delineation.report import build_report
from delineation.synthetic import synthetic_holter

PIECE_S = 1800
RATE_HZ = 128


def repeated(hours: float) -> tuple[Recording, Beats, np.ndarray]:
    piece = synthetic_holter(PIECE_S, RATE_HZ)
    count, length = round(hours * 3600 / PIECE_S), len(piece.recording.signal)
    recording = replace(piece.recording, signal=np.tile(piece.recording.signal, (count, 1)))
    beats = Beats.concatenate([piece.beats.mapped(offset=n * length) for n in range(count)])
    return recording, beats, np.tile(piece.labels, count)


def cpu_seconds(work: Callable[[], object]) -> float:
    forget()
    start = time.process_time()
    work()
    return time.process_time() - start


def working_megabytes(work: Callable[[], object]) -> float:
    """The peak, less what the work keeps."""
    forget()
    tracemalloc.start()
    outcome = work()
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del outcome
    return (peak - kept) / 1e6


def run(hours: float) -> str:
    recording, beats, labels = repeated(hours)

    def measured() -> Result:
        result = measure(recording, Delineation(beats, 0), labels)
        result.summary()
        return result

    report = partial(build_report, recording, measured())
    size_kb = len(json.dumps(report())) / 1000
    return (
        f"{hours:6g} {recording.duration_s / cpu_seconds(measured):12,.0f} "
        f"{working_megabytes(measured):10.1f} {cpu_seconds(report):9.2f} "
        f"{working_megabytes(report):9.1f} {size_kb:9.0f}"
    )


if __name__ == "__main__":
    print(" hours  x real time measure MB  report s report MB report kB")
    for length in sys.argv[1:] or ("0.5", "24", "240"):
        print(run(float(length)), flush=True)
