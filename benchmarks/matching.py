"""Pair what an analyser found with what the cardiologists marked, and count the differences."""

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.references import MARKS, Marks

Table = dict[str, dict[str, float]]

WINDOW_MS = 150  # AAMI EC57's tolerance
STRICT_WINDOW_MS = 75


def pair(reference: np.ndarray, found: np.ndarray, window: float) -> np.ndarray:
    """For each reference beat the index of a detection of its own, or -1. The nearest go first."""
    paired = np.full(len(reference), -1)
    order = np.argsort(found)[: np.isfinite(found).sum()]
    if not len(order):
        return paired
    after = np.searchsorted(found[order], reference)
    candidates = order.take(np.concatenate([after - 1, after]), mode="clip")
    beats = np.tile(np.arange(len(reference)), 2)
    distances = np.abs(found[candidates] - reference[beats])
    free = np.ones(len(found), bool)
    for index in np.argsort(distances)[: (distances <= window).sum()]:
        beat, candidate = beats[index], candidates[index]
        if paired[beat] < 0 and free[candidate]:
            paired[beat], free[candidate] = candidate, False
    return paired


def rates(hits: int, wanted: int, given: int) -> dict[str, float]:
    """Sensitivity, positive predictive value and F1, in per cent."""
    return {
        "n": wanted,
        "se": 100 * hits / max(wanted, 1),
        "ppv": 100 * hits / max(given, 1),
        "f1": 200 * hits / max(wanted + given, 1),
    }


def lined_up(reference: Marks, found: Marks, rate: float, names: Sequence[str] = MARKS) -> Marks:
    """The analyser's columns with one entry an annotated beat, NaN where it has none."""
    r_peaks = np.asarray(found["r_peak"], float)
    paired = pair(reference["r_peak"], r_peaks, WINDOW_MS * rate / 1000)
    unknown = np.full(len(r_peaks), np.nan)
    return {name: np.append(found.get(name, unknown), np.nan)[paired] for name in names}


def mark_errors(runs: Iterable[tuple[Marks, Marks, float]]) -> Table:
    """Detection rates and errors in ms of each mark, from (reference, found, rate) of each record.

    `sd` pools all beats. `sd_rec`, the mean of each record's own SD, is what most papers print.
    A P wave is false where the cardiologist saw none; a T wave that was not marked is not judged.
    """
    errors: dict[str, list[np.ndarray]] = {name: [] for name in MARKS}
    counts = {name: np.zeros(2, int) for name in MARKS}
    for reference, found, rate in runs:
        without_p = np.isnan(reference["p_peak"])
        without_p[:1] = False  # LUDB's marks begin at a QRS, after that beat's P wave
        for name, at in lined_up(reference, found, rate).items():
            marked = np.isfinite(reference[name])
            judged = marked | without_p if name.startswith("p_") else marked
            counts[name] += marked.sum(), np.isfinite(at[judged]).sum()
            error_ms = (at - reference[name]) * 1000 / rate
            errors[name].append(error_ms[np.abs(error_ms) <= WINDOW_MS])
    table = {}
    for name, by_record in errors.items():
        pooled = np.concatenate(by_record)
        if len(pooled):
            wanted, given = counts[name].tolist()
            close = int((np.abs(pooled) <= STRICT_WINDOW_MS).sum())
            table[name] = {
                **rates(len(pooled), wanted, given),
                "f1_75": rates(close, wanted, given)["f1"],
                "mean": pooled.mean(),
                "sd": pooled.std(),
                "sd_rec": np.mean([error.std() for error in by_record if len(error) > 1]),
            }
    return table
