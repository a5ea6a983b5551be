"""Score our methods and their peers against cardiologists' annotations.

    python -m benchmarks.score TASK FOLDER [--with NAME...] [--held-out | --records A,B] [--json]

beats       QRS detection, paired one to one within 150 ms and 50 ms (mitdb, svdb, nstdb)
labels      S and V beats, from the signal alone (mitdb with `--records DS2`, svdb)
qtdb        wave marks against the first cardiologist, who saw both leads
ludb        wave marks, with each of the twelve leads analysed alone
intervals   each record's median P duration, PR, QRS and QT from all twelve leads (ludb)
confidence  the error of the marks, by the confidence that their beat was given (ludb, qtdb)
af          records that are mostly atrial fibrillation (cinc2017)

An analyser that raises on a record has found nothing in it.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import wfdb

from benchmarks import analysers, references, split
from benchmarks.matching import WINDOW_MS, Table, lined_up, mark_errors, pair, rates
from benchmarks.references import LUDB_LEADS, Marks

LUDB_RATE, QTDB_RATE = 500, 250
INTERVALS = {
    "p": ("p_on", "p_off"),
    "pr": ("p_on", "qrs_on"),
    "qrs": ("qrs_on", "qrs_off"),
    "qt": ("qrs_on", "t_off"),
}
BOUNDS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_off")
CONFIDENCE_BANDS = (0, 0.5, 0.7, 0.8, 0.9, 1)


@dataclass
class Runner:
    """Runs an analyser on records, and counts the times it raised."""

    analyser: analysers.Analyser
    first_lead: bool = False
    crashes: int = 0

    def __call__(self, record: Path, channel: int | None = None) -> tuple[Marks, float]:
        channels = [channel or 0] if self.first_lead or channel is not None else None
        read = wfdb.rdrecord(str(record), channels=channels)
        try:
            return self.analyser(read.p_signal, read.fs, read.sig_name), read.fs
        except ImportError:
            raise
        except Exception as error:
            self.crashes += 1
            print(f"{record.name}: {error!r:.150}", file=sys.stderr)
            return {"r_peak": np.empty(0), "label": np.empty(0, str)}, read.fs


def judged_beats(run: Runner, record: Path) -> tuple[np.ndarray, np.ndarray, Marks, float]:
    """Reference beats, their classes, and the detections outside ventricular flutter (EC57)."""
    at, classes, flutter = references.beats(record)
    found, rate = run(record)
    r_peaks = np.asarray(found["r_peak"], float)
    judged = np.isfinite(r_peaks)
    for start, end in flutter:
        judged &= (r_peaks < start) | (r_peaks > end)
    labels = np.asarray(found.get("label", np.full(len(r_peaks), "")))
    return at, classes, {"r_peak": r_peaks[judged], "label": labels[judged]}, rate


def score_beats(run: Runner, records: list[Path]) -> Table:
    counts = {window_ms: np.zeros(3, int) for window_ms in (WINDOW_MS, 50)}
    for record in records:
        at, _, found, rate = judged_beats(run, record)
        for window_ms, count in counts.items():
            hits = (pair(at, found["r_peak"], window_ms * rate / 1000) >= 0).sum()
            count += hits, len(at), len(found["r_peak"])
    return {f"{window_ms}ms": rates(*count.tolist()) for window_ms, count in counts.items()}


def score_labels(run: Runner, records: list[Path]) -> Table:
    """No label is wrong for a fusion, paced or unclassifiable beat."""
    counts = {label: np.zeros(3, int) for label in "SV"}
    for record in records:
        at, classes, found, rate = judged_beats(run, record)
        given = np.append(found["label"], "")[pair(at, found["r_peak"], WINDOW_MS * rate / 1000)]
        for label, count in counts.items():
            named = classes[given == label]
            judged = (found["label"] == label).sum() - np.isin(named, ["F", "Q"]).sum()
            count += (named == label).sum(), (classes == label).sum(), judged
    return {label: rates(*count.tolist()) for label, count in counts.items()}


def qtdb_runs(run: Runner, records: list[Path]) -> Iterator[tuple[Marks, Marks, float]]:
    for record in records:
        yield references.waves(record, "q1c", QTDB_RATE), *run(record)


def ludb_runs(run: Runner, records: list[Path]) -> Iterator[tuple[Marks, Marks, float]]:
    for record in records:
        for channel, lead in enumerate(LUDB_LEADS):
            yield references.waves(record, lead, LUDB_RATE), *run(record, channel)


def score_qtdb(run: Runner, records: list[Path]) -> Table:
    return mark_errors(qtdb_runs(run, records))


def score_ludb(run: Runner, records: list[Path]) -> Table:
    return mark_errors(ludb_runs(run, records))


def global_reference(record: Path) -> Marks:
    """The second earliest onset and second latest offset of the leads, on lead II's beats."""
    leads = [references.waves(record, lead, LUDB_RATE) for lead in LUDB_LEADS]
    second = leads[LUDB_LEADS.index("ii")]
    aligned = [lined_up(second, lead, LUDB_RATE) for lead in leads]
    merged = {"r_peak": second["r_peak"]}
    for name in BOUNDS:
        outwards = -1 if name.endswith("_off") else 1
        merged[name] = outwards * np.sort([outwards * lead[name] for lead in aligned], axis=0)[1]
    return merged


def score_intervals(run: Runner, records: list[Path]) -> Table:
    errors: dict[str, list[float]] = {name: [] for name in INTERVALS}
    for record in records:
        reference = global_reference(record)
        found = lined_up(reference, *run(record))
        for name, (start, end) in INTERVALS.items():
            true, given = (np.nanmedian(marks[end] - marks[start]) for marks in (reference, found))
            if np.isfinite(true):
                errors[name].append((given - true) * 1000 / LUDB_RATE)
    return {
        name: {
            "n": len(error),
            "measured": 100 * np.isfinite(error).mean(),
            "mean": float(np.nanmean(error)),
            "sd": float(np.nanstd(error)),
        }
        for name, error in errors.items()
    }


def score_confidence(run: Runner, records: list[Path]) -> Table:
    """The mean absolute error in ms of each bound, and the beats with any that is 30 ms out."""
    runs = qtdb_runs if records[0].with_suffix(".q1c").exists() else ludb_runs
    rows = []
    for reference, found, rate in runs(run, records):
        given = lined_up(reference, found, rate, (*BOUNDS, "confidence"))
        errors = (np.abs(given[name] - reference[name]) * 1000 / rate for name in BOUNDS)
        rows.append(np.column_stack([given["confidence"], *errors]))
    confidence, errors_ms = np.split(np.concatenate(rows), [1], axis=1)
    table = {}
    for low, high in pairwise(CONFIDENCE_BANDS):
        band = errors_ms[((confidence > low) & (confidence <= high)).ravel()]
        means = dict(zip(BOUNDS, np.nanmean(band, axis=0), strict=True))
        table[f"{low}-{high}"] = {
            "n": len(band),
            **means,
            "over_30": 100 * (band > 30).any(1).mean(),
        }
    return table


def score_af(run: Runner, records: list[Path]) -> Table:
    lines = records[0].with_name("REFERENCE.csv").read_text().split()
    in_af = {line.split(",")[0] for line in lines if line.endswith(",A")}
    wanted = np.array([record.name in in_af for record in records])
    given = np.array([run(record)[0].get("af_share", 0) > 0.5 for record in records])
    return {"af": rates(int((wanted & given).sum()), int(wanted.sum()), int(given.sum()))}


TASKS = {
    "beats": score_beats,
    "labels": score_labels,
    "qtdb": score_qtdb,
    "ludb": score_ludb,
    "intervals": score_intervals,
    "confidence": score_confidence,
    "af": score_af,
}


def show(table: Table) -> None:
    print(" " * 8, *(f"{column:>8}" for column in next(iter(table.values()), {})))
    for name, row in table.items():
        print(f"{name:8}", *(f"{row[key]:8.{0 if key == 'n' else 2}f}" for key in row), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--with", dest="names", nargs="+", choices=analysers.NAMES, default=["auto"]
    )
    parser.add_argument("--first-lead", action="store_true", help="give every analyser one lead")
    parser.add_argument("--json", action="store_true", help="one line an analyser")
    chosen = parser.add_mutually_exclusive_group()
    chosen.add_argument("--held-out", action="store_true", help="people that no training saw")
    chosen.add_argument("--records", help="names joined by commas, or DS2")
    args = parser.parse_args()
    warnings.simplefilter("ignore")  # the peers', and medians of nothing

    records = references.records(args.folder)
    if args.held_out:
        records = split.held_out(args.folder)
    elif args.records:
        wanted = split.DS2 if args.records == "DS2" else args.records.split(",")
        records = [args.folder / name for name in wanted]
    if absent := [record.name for record in records if not record.with_suffix(".hea").exists()]:
        parser.error(f"{args.folder} has no record {', '.join(absent)}.")
    if not records:
        parser.error(f"Nobody in {args.folder} is held out.")
    for name in args.names:
        run = Runner(analysers.by_name(name), args.first_lead)
        table = TASKS[args.task](run, records)
        if args.json:
            print(json.dumps({"with": name, "table": table, "crashes": run.crashes}), flush=True)
        else:
            print(f"{args.task}, {name}: {len(records)} records, {run.crashes} crashes")
            show(table)


if __name__ == "__main__":
    main()
