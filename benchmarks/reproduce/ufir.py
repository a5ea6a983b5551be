"""Lastre-Dominguez, Shmaliy and Ibarra-Manzano: horizons, errors and Rice intervals on MIT-BIH.

The experiments use the first lead and the reference beats, as the paper does.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import delineation
from benchmarks import references
from benchmarks.matching import rates
from benchmarks.reproduce.rows import Row
from delineation.core.spans import inside, merge_spans
from delineation.core.ufir import DEGREES, PAPER_HORIZON_S
from delineation.measures.apc import gather_evidence, published_evidence
from delineation.measures.rice import fit_rice
from delineation.methods import ufir
from delineation.methods.ufir.method import choose_horizon

PAPER_RECORDS = ("100", "101", "105", "116", "117", "202", "220", "223", "231")
PAPER_CONFIDENCE = 0.7633
PAPER_SETTINGS = {"horizon_ms": 1000 * PAPER_HORIZON_S}


@dataclass(frozen=True, eq=False)
class Judged:
    """The N and S beats of a record outside AF, and what each rule makes of them."""

    is_apc: np.ndarray
    amplitude_mv: np.ndarray
    flags: dict[str, np.ndarray]


def reproduce(folder: Path) -> list[Row]:
    records = {record.name: record for record in references.records(folder / "mitdb")}
    judged = {name: _judge(record) for name, record in records.items()}
    return [
        *_filter_rows([records[name] for name in PAPER_RECORDS]),
        *_interval_rows([judged[name] for name in PAPER_RECORDS]),
        *_rule_rows(list(judged.values())),
    ]


def _read(record: Path) -> tuple[delineation.Recording, np.ndarray, np.ndarray]:
    r_peaks, classes, _ = references.beats(record)
    return delineation.read(record.with_suffix(".hea")), r_peaks, classes


def _filter_rows(records: list[Path]) -> list[Row]:
    """Tables 1 and 2, as medians over the records."""
    horizons, variances = [], []
    for recording, r_peaks, _ in map(_read, records):
        each_degree = [ufir.METHOD.check_settings({"degree": degree}) for degree in DEGREES]
        seconds = [choose_horizon(recording, 0, r_peaks, settings) for settings in each_degree]
        horizons.append(np.multiply(seconds, recording.sampling_rate))
        estimates = [
            ufir.denoise(recording, 0, r_peaks, mode=mode, **PAPER_SETTINGS)
            for mode in ("smoothing", "filtering", "prediction")
        ]
        variances.append(np.var(estimates - recording.signal[:, 0], axis=1))
    optimal = ", ".join(f"{horizon:.0f}" for horizon in np.median(horizons, axis=0))
    errors = ", ".join(f"{1e4 * variance:.2f}" for variance in np.median(variances, axis=0))
    return [
        Row("Optimal horizon in samples, degrees 1 to 4", "19, 21, 20, 27", optimal),
        Row(
            "Error variance in 10⁻⁴ mV²: smoothing, filtering, prediction", "0.42, –, 2.28", errors
        ),
    ]


def _judge(record: Path) -> Judged:
    recording, r_peaks, classes = _read(record)
    found = ufir.METHOD.delineate(recording, 0, ufir.METHOD.check_settings(PAPER_SETTINGS), r_peaks)
    labels = classes[np.searchsorted(r_peaks, np.rint(found.beats.r_peak))]
    in_af = inside(found.beats.r_peak, merge_spans(references.fibrillation(record)))
    judged = np.isin(labels, ("N", "S")) & ~in_af
    fitted = gather_evidence(recording, found.beats, 0, judged)
    amplitude_mv = found.details["p_steep_amplitude_mv"]
    published = published_evidence(fitted, labels, amplitude_mv)
    flags = {
        "The paper's fixed interval": published.suspect,
        "Outside the recording's own interval": fitted.outside,
        "Own interval weighed with prematurity": fitted.suspect,
    }
    flags = {rule: flagged[judged] for rule, flagged in flags.items()}
    return Judged(labels[judged] == "S", amplitude_mv[judged], flags)


def _interval_rows(records: list[Judged]) -> list[Row]:
    is_apc = np.concatenate([record.is_apc for record in records])
    amplitude_mv = np.concatenate([record.amplitude_mv for record in records])
    rows = []
    for name, chosen, paper in ("healthy", ~is_apc, "0.140–0.307"), ("APC", is_apc, "0.009–0.125"):
        rice = fit_rice(amplitude_mv[chosen])
        ours = "{:.3f}–{:.3f}".format(*rice.interval(PAPER_CONFIDENCE)) if rice else "too few"
        rows.append(Row(f"Rice interval of {name} beats in mV, at 76%", paper, ours))
    return rows


def _rule_rows(records: list[Judged]) -> list[Row]:
    is_apc = np.concatenate([record.is_apc for record in records])
    rows = []
    for rule in records[0].flags:
        flagged = np.concatenate([record.flags[rule] for record in records])
        score = rates(int((flagged & is_apc).sum()), int(is_apc.sum()), int(flagged.sum()))
        ours = f"{score['se']:.1f}%, {score['ppv']:.1f}%, {flagged[~is_apc].mean():.1%}"
        rows.append(Row(f"{rule}: Se, PPV, normal beats flagged", "–", ours))
    return rows
