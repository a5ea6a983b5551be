"""A `Result` stored as the manual shows, and what a program reads from it."""

import json

import numpy as np

from delineation import Recording, Result, analyze
from delineation.edits import apply_edits, check_edit
from delineation.exports import beat_rows
from delineation.report import list_episodes
from tests.released import signals
from tests.released.releases import load, save

METHODS = ("auto", "ufir")


def write_results(output):
    recording = signals.strip()
    np.savez_compressed(output / "strip.npz", signal=recording.signal)
    for method in METHODS:
        result, folder = analyze(recording, method), output / f"result-{method}"
        folder.mkdir(exist_ok=True)
        np.savez(folder / "beats.npz", **result.table())
        (folder / "state.json").write_text(json.dumps(result.state()))
        relabel = {"kind": "relabel", "sample": result.beats.r_peak[7], "label": "V"}
        edits = [check_edit(relabel, result), {"kind": "af", "start": 4000, "end": 7000}]
        edited = marks_and_labels(apply_edits(recording, result, edits))
        save(folder / "read.json.xz", {"read": read(result), "edits": edits, "edited": edited})


def restore(folder):
    with np.load(folder / "beats.npz") as table:
        return Result.restore(table, load(folder / "state.json"))


def recording_of(release, result):
    with np.load(release / "strip.npz") as stored:
        return Recording(stored["signal"], result.sampling_rate, result.leads, start=result.start)


def read(result):
    return {
        "summary": result.summary(),
        "withheld": dict.fromkeys(result.withheld()),  # the reasons may be reworded
        "beat_rows": beat_rows(result, slice(None)),
        "episodes": [[one.kind, one.start, one.end] for one in result.episodes],
        "listed": [[one["kind"], one["start_s"]] for one in list_episodes(result)],
        "details": {name: _listed(values) for name, values in result.details.items()},
        "typical": result.typical.tolist(),
        "settings": dict(result.settings),
        "notes": list(result.notes),
        "warnings": list(result.warnings),
        "method": result.method,
        "version": result.version,
    }


def marks_and_labels(result):
    marks = {name: _listed(at) for name, at in result.beats.marks().items()}
    return marks | {"label": result.labels.tolist()}


def _listed(values):
    return [None if value != value else value for value in values.tolist()]
