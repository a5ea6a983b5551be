"""A `Result` that a release stored opens whole."""

import json

import numpy as np
import pytest

from delineation import Result, build_report
from delineation.edits import apply_edits
from tests.released.differences import changed_values
from tests.released.releases import load
from tests.released.results import METHODS, marks_and_labels, read, recording_of, restore


@pytest.fixture(params=METHODS)
def folder(release, request):
    return release / f"result-{request.param}"


def test_it_gives_what_the_release_read_from_it(folder):
    assert list(changed_values(load(folder / "read.json.xz")["read"], read(restore(folder)))) == []


def test_it_keeps_every_column_of_its_table(folder):
    table = restore(folder).table()
    with np.load(folder / "beats.npz") as stored:
        for name, column in stored.items():
            np.testing.assert_array_equal(table[name], column, name)


def test_it_loses_nothing_when_it_is_stored_again(folder):
    result = restore(folder)
    again = Result.restore(result.table(), json.loads(json.dumps(result.state())))
    assert list(changed_values(load(folder / "read.json.xz")["read"], read(again))) == []


def test_it_makes_a_report_with_its_recording(release, folder):
    result = restore(folder)
    report = build_report(recording_of(release, result), result)
    summary = load(folder / "read.json.xz")["read"]["summary"]
    assert report["findings"]
    assert report["summary"]["beat_count"] == summary["beat_count"]


def test_edits_that_the_release_stored_give_the_same_marks_and_labels(release, folder):
    result, stored = restore(folder), load(folder / "read.json.xz")
    edited = apply_edits(recording_of(release, result), result, stored["edits"])
    assert list(changed_values(stored["edited"], marks_and_labels(edited))) == []
