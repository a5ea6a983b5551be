"""Rueda, Larriba and Lamela (2021): fit, P and T marks and subject identification on QTDB."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

import delineation
from benchmarks import references
from benchmarks.matching import WINDOW_MS, mark_errors, pair
from benchmarks.reproduce.rows import Row
from benchmarks.split import is_held_out
from delineation.methods.fmm import SubjectModel, leave_one_out, subject_features

RATE = 250
SESSION_BEATS = 100


@dataclass(frozen=True, eq=False)
class Fitted:
    name: str
    reference: references.Marks
    marks: references.Marks
    annotated: np.ndarray  # the indices of the beats that the cardiologist marked
    r_squared: np.ndarray
    features: np.ndarray


def reproduce(folder: Path) -> list[Row]:
    records = [_fit(record) for record in references.records(folder / "qtdb")]
    held_out = [record for record in records if is_held_out("qtdb", record.name)]
    papers = ["0.98 (0.02)", "95.05%", "94.47%"]
    rows = [
        Row(measure, paper, f"{whole}; held out {unseen}")
        for (measure, whole), unseen, paper in zip(
            _accuracy(records).items(), _accuracy(held_out).values(), papers, strict=True
        )
    ]
    return rows + _identification(records)


def _fit(record: Path) -> Fitted:
    result = delineation.analyze(delineation.read(record.with_suffix(".hea")), "fmm")
    reference = references.waves(record, "q1c", RATE)
    paired = pair(reference["r_peak"], result.beats.r_peak, WINDOW_MS * RATE / 1000)
    fit = result.details["r_squared"], subject_features(result.details)
    return Fitted(record.name, reference, result.beats.marks(), paired[paired >= 0], *fit)


def _accuracy(records: list[Fitted]) -> dict[str, str]:
    r_squared = np.concatenate([record.r_squared[record.annotated] for record in records])
    table = mark_errors((record.reference, record.marks, RATE) for record in records)
    return {
        "Mean R² (SD) of the annotated beats": f"{r_squared.mean():.3f} ({r_squared.std():.3f})",
        "P peak F1 within 75 ms": f"{table['p_peak']['f1_75']:.1f}%",
        "T peak F1 within 75 ms": f"{table['t_peak']['f1_75']:.1f}%",
    }


def _identification(records: list[Fitted]) -> list[Row]:
    """The paper leaves one beat out. Beats a quarter of an hour apart are a harder test."""

    def stacked(choices: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        names = np.repeat([record.name for record in records], [len(rows) for rows in choices])
        return np.vstack(choices), names

    features, names = stacked([record.features[record.annotated] for record in records])
    left_out = np.mean(leave_one_out(features, names) != names)
    model = SubjectModel.fit(*stacked([record.features[:SESSION_BEATS] for record in records]))
    features, names = stacked([record.features[-SESSION_BEATS:] for record in records])
    later = np.mean(model.identify(features) != names)
    people = f"among {len(records)} people"
    return [
        Row("LDA error, leaving one beat out", "8.6% among 105", f"{left_out:.1%} {people}"),
        Row(f"LDA error, first {SESSION_BEATS} beats against last", "–", f"{later:.1%} {people}"),
    ]
