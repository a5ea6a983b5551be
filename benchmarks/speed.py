"""Time whole analyses beside their peers, on one core, on MIT-BIH records joined end to end.

    python -m benchmarks.speed FOLDER HOURS NAME... [--repeat N] [--working-memory]

NAME is one of our methods, `detect` (`detect_beats`), a peer, or `arithmetic`: the matrix products
of the network behind `auto` at this machine's best rate, which no tuning could beat. We get both
leads; most peers read only the first. Each runs in a process of its own, so that its peak memory,
which includes the signal, is its own. Time is CPU time, the least of N runs.
"""

import argparse
import multiprocessing
import os
import resource
import time
import tracemalloc
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

import delineation
from benchmarks import analysers, references
from delineation.detection.conditioning import WORKING_RATE_HZ
from delineation.detection.network import FRAME, load_network

RATE = 360
LEADS = ["MLII", "V1"]
PIECE = 1800 * RATE
WARM_UP = 30 * RATE
# A new interpreter reads these when it loads numpy; a forked one would keep our threads.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The layers that do not run once a frame, and those that run for each lead
FRAMES_A_STEP = {"middle": 2, "quality": 2, "to_fine": 2, "coarse": 4, "context": 4, "to_middle": 4}
EACH_LEAD = ("stem", "fine", "middle", "middle_mix", "quality")


def holter(folder: Path, hours: float) -> np.ndarray:
    signal = np.empty((round(hours * 3600 * RATE), len(LEADS)), np.float32)
    records = references.records(folder)
    for number, start in enumerate(range(0, len(signal), PIECE)):
        piece = signal[start : start + PIECE]
        if number < len(records):
            piece[:] = wfdb.rdrecord(str(records[number]), sampto=len(piece)).p_signal
        else:
            piece[:] = signal[start - len(records) * PIECE :][: len(piece)]
    return signal


def least_seconds(work: Callable[[], object], repeat: int) -> float:
    times = []
    for _ in range(repeat):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def arithmetic_seconds(hours: float) -> float:
    operations = 0.0
    for name, layer in load_network().layers.items():
        frames = next((n for start, n in FRAMES_A_STEP.items() if name.startswith(start)), 1)
        leads = len(LEADS) if name in EACH_LEAD else 1
        operations += 2 * layer.weight.size * leads * WORKING_RATE_HZ / FRAME / frames
    square = np.ones((1024, 1024), np.float32)
    best_rate = 2 * len(square) ** 3 / least_seconds(lambda: square @ square, 20)
    print(f"{operations / 1e6:.2f} MFLOP a second of signal, at {best_rate / 1e9:.0f} GFLOPS")
    return operations * hours * 3600 / best_rate


def working_megabytes(signal: np.ndarray, method: str) -> float:
    """The peak of what the analysis allocates, less the result that it returns."""
    tracemalloc.start()
    result = delineation.analyze(delineation.Recording(signal, RATE, LEADS), method)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return (peak - kept) / 2**20


def measure(name: str, args: argparse.Namespace) -> tuple[float, str]:
    """Seconds, and the memory in words."""
    if name == "arithmetic":
        return arithmetic_seconds(args.hours), ""
    warnings.simplefilter("ignore")  # the peers'
    signal = holter(args.folder, args.hours)
    analyser = analysers.by_name(name)
    analyser(signal[:WARM_UP], RATE, LEADS)
    seconds = least_seconds(partial(analyser, signal, RATE, LEADS), args.repeat)
    memory = f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:7.0f} MB peak"
    if args.working_memory and name in delineation.METHOD_NAMES:
        memory += f"{working_megabytes(signal, name):6.0f} MB beyond signal and result"
    return seconds, memory


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("hours", type=float)
    parser.add_argument("names", nargs="+", choices=(*analysers.NAMES, "arithmetic"))
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--working-memory", action="store_true", help="takes one more run")
    args = parser.parse_args()

    os.environ.update(ONE_THREAD)
    for name in args.names:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            seconds, memory = process.submit(measure, name, args).result()
        speed = args.hours * 3600 / seconds
        print(f"{name:14}{seconds:9.3f} s{speed:9.0f} x real time{memory}", flush=True)


if __name__ == "__main__":
    main()
