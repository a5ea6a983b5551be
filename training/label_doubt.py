"""Fit the weights of `delineation.rhythm.label_doubt`, and score its order on held-out people.

    python -m training.label_doubt DATA

DATA holds mitdb and svdb. The records of the editing benchmark are left out, and the paced ones,
as in AAMI EC57.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

import delineation
from benchmarks import references, split
from benchmarks.matching import WINDOW_MS, pair
from delineation.rhythm import label_doubt

LEFT_OUT = ("203", "207", "208", "102", "104", "107", "217")
NO_BEAT = "X"
TRUE_CLASSES = {
    "missed_pvc": "V",
    "missed_apc": "S",
    "false_beat": NO_BEAT,
    "false_pvc": f"NS{NO_BEAT}",
    "false_apc": f"N{NO_BEAT}",
}
MAX_MISTAKES = 10  # what one record's mistakes of a kind weigh together
RIDGE = 2.0
FIRST_BEATS = 50


class Judged(NamedTuple):
    """A record's beats, without the fusion and unclassifiable ones and those in VF."""

    labels: np.ndarray
    truth: np.ndarray
    features: np.ndarray


def judge(record: Path) -> Judged:
    result = delineation.analyze(delineation.read(f"{record}.hea"))
    at, classes, flutter = references.beats(record)
    r_peaks = result.beats.r_peak
    truth = np.append(classes, NO_BEAT)[pair(r_peaks, at, WINDOW_MS * result.sampling_rate / 1000)]
    kept = ~np.isin(truth, ["F", "Q"])
    for start, end in flutter:
        kept &= (r_peaks < start) | (r_peaks > end)
    features = label_doubt.describe_beats(result, label_doubt.prematurity_of_all(result))
    return Judged(result.labels[kept], truth[kept], features[kept])


def fit(records: list[Judged], name: str) -> np.ndarray:
    """Logistic regression, by Newton's method."""
    rows = []
    for labels, truth, features in records:
        given = np.isin(labels, list(label_doubt.MISTAKES[name].given))
        wrong = np.isin(truth[given], list(TRUE_CLASSES[name]))
        share = np.where(wrong, MAX_MISTAKES / max(wrong.sum(), MAX_MISTAKES), 1)
        rows.append((features[given], wrong, share))
    features, wrong, share = map(np.concatenate, zip(*rows, strict=True))
    weights = np.zeros(features.shape[1])
    for _ in range(25):
        chance = expit(features @ weights)
        curvature = (features.T * share * chance * (1 - chance)) @ features
        slope = features.T @ (share * (wrong - chance)) - RIDGE * weights
        weights += np.linalg.solve(curvature + RIDGE * np.eye(len(weights)), slope)
    return weights.round(2)


def score(records: list[Judged], weights: dict[str, np.ndarray], name: str) -> str:
    """The share of a kind of mistake that comes before the first so many right labels."""
    label = label_doubt.MISTAKES[name].given[0]
    ways = [weights[way] for way, one in label_doubt.MISTAKES.items() if label in one.given]
    early: list[bool] = []
    by_distance: list[bool] = []
    in_time: list[bool] = []
    for labels, truth, features in records:
        features, truth = features[labels == label], truth[labels == label]
        doubt = np.logaddexp.reduce(features @ np.transpose(ways), axis=1)
        distance = features[:, label_doubt.FEATURES.index("own_distance")]
        for found, key in ((early, doubt), (by_distance, distance), (in_time, 0 * doubt)):
            ordered = truth[np.argsort(-key, kind="stable")]
            right_before = np.cumsum(ordered == label)[np.isin(ordered, list(TRUE_CLASSES[name]))]
            found += (right_before < FIRST_BEATS).tolist()
    shares = (f"{100 * np.mean(found):.0f}%" for found in (early, by_distance, in_time))
    return "{}: {} beats; {} by doubt, {} by distance, {} by time".format(name, len(early), *shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    folders = data / "mitdb", data / "svdb"
    taught = [one for folder in folders for one in split.for_training(folder)]
    records = [judge(one) for one in taught if one.name not in LEFT_OUT]
    weights = {name: fit(records, name) for name in TRUE_CLASSES}
    for name, fitted in weights.items():
        print(name, tuple(fitted.tolist()))
    unseen = [judge(one) for folder in folders for one in split.held_out(folder)]
    print(f"Fitted on {len(records)} records, scored on {len(unseen)}")
    shipped = {name: np.array(one.weights) for name, one in label_doubt.MISTAKES.items()}
    for title, scored in (("This fit", weights), ("The shipped weights", shipped)):
        print(title, *(score(unseen, scored, name) for name in TRUE_CLASSES), sep="\n  ")


if __name__ == "__main__":
    main()
