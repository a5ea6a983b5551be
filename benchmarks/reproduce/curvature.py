"""Yáñez de la Rivera and others: the best order for the end of a semi-ellipse (section 2.1.1).

The paper's ECGs have no reference marks, so its Table 1 beat is built with known ones instead.
"""

from pathlib import Path

import numpy as np

from benchmarks.reproduce import alone
from benchmarks.reproduce.rows import Row
from delineation.methods.curvature import curvature_coefficients
from delineation.synthetic import synthetic_holter

HEIGHT_MV = 0.15
NOISE_MV = 0.01  # read as a deviation, since section 3 gives its power as about 1e-4 mV²
TRIALS = 100
STEADY_SD = 2.0  # samples
WIDTHS = range(15, 101)  # samples in 110 ms: 136 Hz to 909 Hz
INTERVALS = (("p_on", "qrs_on"), ("qrs_on", "qrs_off"), ("qrs_on", "t_off"))


def reproduce(folder: Path) -> list[Row]:
    rng = np.random.default_rng(0)
    errors = {width: offset_errors(width, rng) for width in WIDTHS}
    shares = [100 * steady_order(by_order) / width for width, by_order in errors.items()]
    ours = "{:.0f}–{:.0f}%".format(*np.percentile(shares, [10, 90]))
    return [
        Row("Best order as a share of the wave's width, 10th to 90th centile", "15–30%", ours),
        Row("Order for a P wave at about 128 Hz", "5", str(steady_order(errors[15]))),
        Row("Order for a P wave at 500 Hz", "11", str(steady_order(errors[55]))),
        *(_normal_beat(rate) for rate in (128, 500)),
    ]


def offset_errors(width: int, rng: np.random.Generator) -> dict[int, np.ndarray]:
    """For each order, how far the greatest coefficient lies from the wave's end in each trial."""
    wave = HEIGHT_MV * np.sqrt(1 - np.linspace(-1, 1, width) ** 2)
    trials = np.pad(wave, (0, width)) + rng.normal(0, NOISE_MV, (TRIALS, 2 * width))
    errors = {}
    for order in range(3, width + 1):
        first = (order - 1) // 2
        inside = curvature_coefficients(trials, order)[:, first : 2 * width - order // 2]
        errors[order] = np.abs(first + inside.argmax(axis=1) - (width - 1))
    return errors


def steady_order(errors: dict[int, np.ndarray]) -> int:
    """The first order at which the error's deviation is small and stops falling (eq. 16)."""
    spread = {order: error.std() for order, error in errors.items()}
    return next(n for n, sd in spread.items() if sd < STEADY_SD and sd <= spread.get(n + 1, np.inf))


def _normal_beat(rate: int) -> Row:
    made = synthetic_holter(
        30, rate, heart_rate_bpm=60, pr_ms=160, qrs_ms=100, qt_ms=400,
        variability=0, apc_share=0, pvc_share=0, leads=("II",),
    )  # fmt: skip
    found = alone.marks(made.recording.signal, rate, ["II"], "curvature")
    lengths_ms = (np.nanmedian(found[end] - found[start]) * 1000 / rate for start, end in INTERVALS)
    ours = ", ".join(f"{length:.0f}" for length in lengths_ms)
    return Row(
        f"PR, QRS and QT in ms of a normal synthetic beat at {rate} Hz", "160, 100, 400", ours
    )
