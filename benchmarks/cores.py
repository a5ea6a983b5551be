"""One Holter on several cores against one: python -m benchmarks.cores FOLDER HOURS [--cores 2]

FOLDER holds the MIT-BIH records, which are joined end to end. Times are by the clock: the median
of runs that take turns. The third line is the most that this machine gives: as many analyses at
once, each in a process of its own.
"""

import argparse
import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import delineation
from benchmarks.speed import LEADS, ONE_THREAD, RATE, WARM_UP, holter


def timed(signal: np.ndarray, method: str, cores: int) -> tuple[float, dict[str, bytes]]:
    """Seconds, and the whole result as bytes."""
    delineation.analyze(delineation.Recording(signal[:WARM_UP], RATE, LEADS), method)
    start = time.perf_counter()
    result = delineation.analyze(delineation.Recording(signal, RATE, LEADS), method, cores=cores)
    seconds = time.perf_counter() - start
    columns = {name: column.tobytes() for name, column in result.table().items()}
    return seconds, columns | {"state": repr(result.state()).encode()}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("hours", type=float)
    parser.add_argument("--method", default="auto", choices=delineation.METHOD_NAMES)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--repeat", type=int, default=3)
    args = parser.parse_args()

    os.environ.update(ONE_THREAD)
    signal, rounds, is_same = holter(args.folder, args.hours), [], True
    with ProcessPoolExecutor(args.cores, multiprocessing.get_context("spawn")) as processes:
        for _ in range(args.repeat):
            one_s, of_one = processes.submit(timed, signal, args.method, 1).result()
            all_s, of_all = processes.submit(timed, signal, args.method, args.cores).result()
            apart = [processes.submit(timed, signal, args.method, 1) for _ in range(args.cores)]
            rounds.append((one_s, all_s, np.mean([run.result()[0] for run in apart]) / args.cores))
            is_same &= of_one == of_all
    titles = "1 core", f"{args.cores} cores", f"{args.cores} processes"
    for title, seconds in zip(titles, np.array(rounds).T, strict=True):
        speed_up = np.median(np.array(rounds)[:, 0] / seconds)
        print(f"{title:14}{np.median(seconds):7.2f} s{speed_up:6.2f} x")
    print("The results are the same." if is_same else "The results DIFFER.")


if __name__ == "__main__":
    main()
