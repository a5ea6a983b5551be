"""Aspuru and others: peaks within 10 ms on the raw lead of ECG-ID (Table 1).

The paper's reference marks were never published. ECG-ID's own, for R and T on ten beats of each
record, were made by a program, so they show agreement and not accuracy.
"""

from pathlib import Path

import numpy as np
import wfdb

from benchmarks.matching import lined_up
from benchmarks.references import Marks
from benchmarks.reproduce import alone
from benchmarks.reproduce.rows import Row

TOLERANCE_MS = 10
PAPER = {"p_peak": "100%", "q_peak": "97.5%", "r_peak": "100%", "s_peak": "100%", "t_peak": "100%"}


def reproduce(folder: Path) -> list[Row]:
    compared = [_compare(header) for header in sorted((folder / "ecgiddb").rglob("*.hea"))]
    rows = []
    for name, paper in PAPER.items():
        values = np.concatenate([record[name] for record in compared])
        wave = name[0].upper()
        if name in ("r_peak", "t_peak"):
            ours = f"{(np.abs(values) <= TOLERANCE_MS).mean():.1%} of {len(values)}"
            ours += f", median error {round(np.nanmedian(values))} ms"
            rows.append(Row(f"{wave} peaks within {TOLERANCE_MS} ms", paper, ours))
        else:
            rows.append(Row(f"{wave} peaks found", paper, f"{np.isfinite(values).mean():.1%}"))
    return rows


def _compare(header: Path) -> Marks:
    """Our peaks on the marked beats; for R and T, their distance in ms from the database's."""
    record = str(header.with_suffix(""))
    raw, notes = wfdb.rdrecord(record, channels=[0]), wfdb.rdann(record, "atr")
    symbols = np.array(notes.symbol)
    r_peaks = notes.sample[symbols == "N"]
    t_peaks = np.append(notes.sample[symbols == "t"], np.nan)
    reference = {"r_peak": r_peaks, "t_peak": t_peaks[np.searchsorted(t_peaks, r_peaks)]}
    found = alone.marks(raw.p_signal, raw.fs, raw.sig_name, "parabola")
    ours = lined_up(reference, found, raw.fs, list(PAPER))
    return ours | {name: (ours[name] - at) * 1000 / raw.fs for name, at in reference.items()}
