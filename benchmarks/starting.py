"""How long a new process takes to import the library, and to analyse ten seconds of ECG.

    python -m benchmarks.starting DATA [--checkout PATH] [--repeat 5]

DATA holds mitdb and ludb. NeuroKit2 reads the same files, and runs `ecg_process` on one lead.
`--checkout` adds another release. Each figure is the median of runs that take turns, by the clock
and with the interpreter's start and end. The number of BLAS threads is left to each program.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import wfdb

CHECKOUT = Path(__file__).parents[1]
COMMAND = "from ecgportal.cli import main; main()"
NEUROKIT = "import sys, neurokit2 as nk; path = sys.argv[1]; {}; nk.ecg_process(lead, rate)"
NEUROKIT_READS = {
    ".csv": "import pandas; lead, rate = pandas.read_csv(path).iloc[:, 1], 360",
    ".edf": "import edfio; lead, rate = edfio.read_edf(path).signals[0].data, 360",
    ".hea": "import wfdb; lead, rate = wfdb.rdsamp(path[:-4])[0][:, 1], 500",
}
# A child's own peak: what `wait4` reports starts at its parent's size.
PEAK = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read())); "

Program = tuple[Path, list[str]]  # where it runs; its code and arguments


def write_files(data: Path, folder: Path) -> dict[str, Path]:
    leads = wfdb.rdsamp(str(data / "mitdb" / "100"), sampto=3600)[0]
    rows = np.column_stack([np.arange(len(leads)) / 360, leads[:, 0]])
    np.savetxt(folder / "ecg.csv", rows, "%.4f", ",", header="time,II (mV)", comments="")
    signals = [
        edfio.EdfSignal(lead, 360, label=name, physical_dimension="mV")
        for lead, name in zip(leads.T, ("II", "V5"), strict=True)
    ]
    edfio.Edf(signals).write(folder / "ecg.edf")
    return {
        "CSV, one lead": folder / "ecg.csv",
        "EDF, two leads": folder / "ecg.edf",
        "WFDB, twelve leads": data / "ludb" / "1.hea",
    }


def cost(program: Program) -> tuple[float, float]:
    """Seconds, and the peak resident size in MB (Linux only)."""
    checkout, (code, *arguments) = program
    environment = {name: value for name, value in os.environ.items() if "NUM_THREADS" not in name}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    start = time.perf_counter()
    printed = subprocess.run(
        [sys.executable, "-c", PEAK + code, *arguments],
        cwd=checkout,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    ).stdout
    return time.perf_counter() - start, int(printed.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def print_row(title: str, programs: list[Program], repeat: int) -> None:
    """The last program is the peer. A first run of each compiles it and fills the disk's cache."""
    runs = [list(map(cost, programs)) for _ in range(1 + repeat)]
    medians = np.median(runs[1:], axis=0)
    cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in medians]
    print(f"| {title} | {' | '.join(cells)} | {medians[0, 0] / medians[-1, 0]:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--checkout", type=Path, action="append", default=[])
    parser.add_argument("--repeat", type=int, default=5)
    options = parser.parse_args()
    checkouts = [CHECKOUT, *options.checkout]
    names = ["Ours", *(path.name for path in options.checkout), "NeuroKit2", "Ours ÷ NeuroKit2"]
    print(f"| | {' | '.join(names)} |\n|---{'|---' * len(names)}|")

    def compare(title: str, ours: list[str], peer: list[str]) -> None:
        print_row(title, [*((at, ours) for at in checkouts), (CHECKOUT, peer)], options.repeat)

    compare("Import", ["import delineation"], ["import neurokit2"])
    with tempfile.TemporaryDirectory() as folder:
        for title, path in write_files(options.data.resolve(), Path(folder)).items():
            peer = [NEUROKIT.format(NEUROKIT_READS[path.suffix]), str(path)]
            compare(title, [COMMAND, "analyze", str(path)], peer)
        compare("The same, `--json`", [COMMAND, "analyze", str(path), "--json"], peer)


if __name__ == "__main__":
    main()
