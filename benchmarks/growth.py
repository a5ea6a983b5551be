"""Time and memory of each step that a long recording goes through, for ten days against one.

    python -m benchmarks.growth FOLDER [--hours 24] [--rr]

FOLDER is mitdb, whose records are joined end to end: their signals, or with `--rr` the intervals
of their annotated beats. Each length runs in a new process, on one core. Time is CPU time, and
memory is the process's peak resident size during the step, with all that it holds (Linux only).
"""

import argparse
import os
import tempfile
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import delineation
from delineation.core.memo import forget
from delineation.edits import apply_edits
from delineation.exports import beats_csv, wfdb_annotations
from frontend.pdf import Document, render_pdf

TIMES = 10
WARM_UP_HOURS = 0.2
COUNTS_A_MV = 200

Costs = dict[str, tuple[float, float]]  # seconds and MB, by step


def write_signal(mitdb: Path, hours: float, times: int, folder: Path) -> Path:
    from benchmarks.speed import LEADS, RATE, holter  # wfdb must not count in the steps' memory

    counts = np.rint(holter(mitdb, hours) * COUNTS_A_MV).astype("<i2")
    with (folder / "ecg.dat").open("wb") as file:
        file.writelines([counts.tobytes()] * times)
    lines = [f"ecg {len(LEADS)} {RATE} {times * len(counts)} 08:00:00 01/01/2025"]
    lines += [f"ecg.dat 16 {COUNTS_A_MV}/mV 16 0 0 0 0 {lead}" for lead in LEADS]
    (path := folder / "ecg.hea").write_text("\n".join(lines) + "\n")
    return path


def write_rr(mitdb: Path, hours: float, times: int, folder: Path) -> Path:
    from benchmarks import references
    from benchmarks.speed import RATE

    beats = (references.beats(record)[0] for record in references.records(mitdb))
    rr_ms = np.concatenate([*map(np.diff, beats)]) * 1000 / RATE
    rr_ms = np.resize(rr_ms, round(hours * 3_600_000 / rr_ms.mean()))
    path = folder / "rr.txt"
    np.savetxt(path, np.tile(rr_ms, times), "%.0f", header="RR (ms)", comments="")
    return path


def run_steps(path: Path) -> Costs:
    costs: Costs = {}

    def step(name: str, work: Callable[[], Any]) -> Any:
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        start = time.process_time()
        outcome = work()
        seconds = time.process_time() - start
        peak_kb = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
        costs[name] = seconds, int(peak_kb) * 1024 / 1e6
        return outcome

    forget()
    recording = step("Reading", lambda: delineation.read(path))
    result = step("Analysis", lambda: delineation.analyze(recording))
    step("`summary()`", result.summary)
    document = step("`build_report`", lambda: Document.of(recording, result, path.name))
    step("PDF", lambda: render_pdf(document))
    step("Storing and restoring", lambda: result.restore(result.table(), result.state()))
    step("CSV of every beat", lambda: deque(beats_csv(result), maxlen=0))
    step("WFDB annotations, with waves", lambda: wfdb_annotations(result, waves=True))
    edit = {"kind": "relabel", "sample": result.beats.r_peak[100], "label": "V"}
    step(
        "An edit and its report",
        lambda: delineation.build_report(recording, apply_edits(recording, result, [edit])),
    )
    return costs


def costs_of(options: argparse.Namespace, times: int) -> Costs:
    write = write_rr if options.rr else write_signal
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn")) as process,
    ):
        process.submit(run_steps, write(options.folder, WARM_UP_HOURS, 1, Path(folder))).result()
        path = write(options.folder, options.hours, times, Path(folder))
        return process.submit(run_steps, path).result()


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--hours", type=float, default=24, help="the shorter length")
    parser.add_argument("--rr", action="store_true", help="RR intervals without a signal")
    options = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    short, long = costs_of(options, 1), costs_of(options, TIMES)
    one, ten = (f"{times * options.hours:g} h" for times in (1, TIMES))
    print(f"| Step | {one}, s | {ten}, s | Ratio | {one}, MB | {ten}, MB |\n{'|---' * 6}|")
    for name, (short_s, short_mb) in short.items():
        long_s, long_mb = long[name]
        print(
            f"| {name} | {short_s:.2f} | {long_s:.2f} | {long_s / short_s:.1f} "
            f"| {short_mb:,.0f} | {long_mb:,.0f} |"
        )


if __name__ == "__main__":
    main()
