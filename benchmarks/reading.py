"""Time and memory of reading a long recording, beside each format's usual library.

python -m benchmarks.reading [--hours 24] [CASE ...]

Each file is written at a tenth of the length and in full. Each reading runs in a new process, whose
imports are left out of both figures. Memory is the growth of its peak resident size (Linux only).
"""

import argparse
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb

from delineation.formats import read
from delineation.synthetic import synthetic_holter

RATE_HZ = 250
LEADS = ["II", "V5"]
REPEATS = 2


def write_csv(folder: Path, minute: np.ndarray, minutes: int, leads: int, clock: bool) -> Path:
    """Every second's rows are a pattern in which only the whole seconds are filled in."""
    patterns = [
        "".join(
            f"@.{row * 1000 // RATE_HZ:03d},{','.join(f'{value:.3f}' for value in values)}\n"
            for row, values in enumerate(second)
        )
        for second in minute[:, :leads].reshape(60, RATE_HZ, leads)
    ]
    with (path := folder / "day.csv").open("w") as file:
        file.write(",".join(["time", *(f"{lead} (mV)" for lead in LEADS[:leads])]) + "\n")
        for second in range(60 * minutes):
            stamp = np.datetime64("2025-01-01T08:00:00") + second if clock else second
            file.write(patterns[second % 60].replace("@", str(stamp)))
    return path


def write_wfdb(folder: Path, minute: np.ndarray, minutes: int, storage: str) -> Path:
    wfdb.wrsamp("day", RATE_HZ, ["mV"] * 2, LEADS, minute, fmt=[storage] * 2, write_dir=str(folder))
    (folder / "day.dat").write_bytes((folder / "day.dat").read_bytes() * minutes)
    header = wfdb.rdheader(str(folder / "day"))
    header.sig_len *= minutes
    header.checksum = [total * minutes % (1 << 16) for total in header.checksum]
    header.wrheader(write_dir=str(folder))
    return folder / "day.hea"


def write_edf(folder: Path, minute: np.ndarray, minutes: int) -> Path:
    signals = [
        edfio.EdfSignal(np.tile(lead, minutes), RATE_HZ, label=name, physical_dimension="mV")
        for lead, name in zip(minute.T, LEADS, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(30, None, "Dizzy")]).write(
        folder / "day.edf"
    )
    return folder / "day.edf"


def with_pandas(path: Path) -> object:
    return pd.read_csv(path, engine="c")


def with_wfdb(path: Path) -> object:
    return wfdb.rdrecord(str(path.with_suffix("")))


def with_edfio(path: Path) -> object:
    recording = edfio.read_edf(path)
    return [signal.data for signal in recording.signals], recording.annotations


CASES: dict[str, tuple[Callable[..., Path], Callable[[Path], object], int]] = {
    "csv": (partial(write_csv, leads=2, clock=False), with_pandas, 2),
    "csv-one-lead": (partial(write_csv, leads=1, clock=False), with_pandas, 1),
    "csv-clock": (partial(write_csv, leads=2, clock=True), with_pandas, 2),
    "wfdb-212": (partial(write_wfdb, storage="212"), with_wfdb, 2),
    "wfdb-16": (partial(write_wfdb, storage="16"), with_wfdb, 2),
    "edf": (write_edf, with_edfio, 2),
}


def resident_bytes(field: str) -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", status)[0])


def cost(reader: Callable[[Path], object], path: Path) -> tuple[float, int]:
    """The least CPU time of a few readings, and the peak memory."""
    before, seconds = resident_bytes("VmRSS"), []
    for _ in range(REPEATS):
        start = time.process_time()
        reader(path)
        seconds.append(time.process_time() - start)
    return min(seconds), resident_bytes("VmHWM") - before


def cost_alone(reader: Callable[[Path], object], path: Path) -> tuple[float, int]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(cost, reader, path).result()


def run(case: str, minute: np.ndarray, minutes: int) -> str:
    write, peer, leads = CASES[case]
    with tempfile.TemporaryDirectory() as folder:
        tenth_s, _ = cost_alone(read, write(Path(folder), minute, minutes // 10))
        path = write(Path(folder), minute, minutes)
        (ours_s, ours_bytes), (peer_s, peer_bytes) = cost_alone(read, path), cost_alone(peer, path)
    signal_bytes = 4 * leads * minutes * len(minute)
    return (
        f"| {case} | {ours_s:.2f} | {peer_s:.2f} | {ours_s / peer_s:.2f} "
        f"| {ours_bytes / signal_bytes:.1f} | {peer_bytes / signal_bytes:.1f} "
        f"| {ours_s / tenth_s:.1f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("cases", nargs="*", help=f"any of: {', '.join(CASES)}")
    arguments = parser.parse_args()
    minute = synthetic_holter(60, RATE_HZ, leads=LEADS).recording.signal.astype(np.float64)
    print("| Case | Ours, s | Peer, s | Ratio | Memory / signal | Peer's | Time for 10× |")
    print("|---" * 7 + "|")
    for case in arguments.cases or CASES:
        print(run(case, minute, round(arguments.hours * 60)), flush=True)


if __name__ == "__main__":
    main()
