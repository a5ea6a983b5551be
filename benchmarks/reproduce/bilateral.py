"""Bae, Kwon and Kim: R peaks on MIT-BIH (Table 2), under noise (Table 3), and QTDB (Table 5)."""

from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import references
from benchmarks.references import Marks
from benchmarks.reproduce import alone
from benchmarks.reproduce.rows import Row
from benchmarks.score import Runner, score_beats, score_qtdb

UNDER_NOISE = {  # (record, SNR in dB): the paper's Se and PPV
    ("102", 20): "98.49%, 98.67%",
    ("102", 10): "94.47%, 94.73%",
    ("102", 5): "88.16%, 89.26%",
    ("102", 0.5): "64.29%, 65.76%",
    ("105", 20): "97.63%, 98.09%",
    ("105", 10): "92.65%, 93.97%",
    ("105", 5): "84.88%, 86.11%",
    ("105", 0.5): "65.51%, 68.11%",
}
WAVE_ERRORS = {
    "p_on": ("P onset", "3.8 ± 10.9"),
    "p_peak": ("P peak", "1.8 ± 3.3"),
    "p_off": ("P offset", "3.2 ± 9.6"),
    "qrs_on": ("QRS onset", "-3.9 ± 8.2"),
    "r_peak": ("R peak", "0.2 ± 0.3"),
    "qrs_off": ("QRS offset", "-3.1 ± 8.7"),
    "t_on": ("T onset", "8.3 ± 10.7"),
    "t_peak": ("T peak", "0.7 ± 4.6"),
    "t_off": ("T offset", "-7.2 ± 10.2"),
}


def reproduce(folder: Path) -> list[Row]:
    run = Runner(partial(alone.marks, method="bilateral"))
    beats = score_beats(run, references.records(folder / "mitdb"))
    rows = [
        Row("MIT-BIH, Se and PPV within 50 ms", "99.83%, 99.82%", _se_and_ppv(beats["50ms"])),
        Row("MIT-BIH, Se and PPV within 150 ms", "–", _se_and_ppv(beats["150ms"])),
    ]
    for (record, snr_db), paper in UNDER_NOISE.items():
        noisy = Runner(partial(_with_noise, snr_db=snr_db), first_lead=True)
        ours = _se_and_ppv(score_beats(noisy, [folder / "mitdb" / record])["50ms"])
        rows.append(Row(f"Record {record} with white noise at {snr_db} dB", paper, ours))
    errors = score_qtdb(run, references.records(folder / "qtdb"))
    for mark, (name, paper) in WAVE_ERRORS.items():
        ours = "{mean:.1f} ± {sd_rec:.1f}".format(**errors[mark])
        rows.append(Row(f"QTDB, error of the {name} in ms", paper, ours))
    return rows


def _with_noise(signal: np.ndarray, rate: float, leads: list[str], snr_db: float) -> Marks:
    noise = np.random.default_rng(0).normal(size=signal.shape)
    return alone.marks(
        signal + noise * signal.std() / 10 ** (snr_db / 20), rate, leads, "bilateral"
    )


def _se_and_ppv(score: dict[str, float]) -> str:
    return "{se:.2f}%, {ppv:.2f}%".format(**score)
