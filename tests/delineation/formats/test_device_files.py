"""Real files from devices, read where present. ECG_DEVICE_FILES names their folder."""

import os
from pathlib import Path

import pytest

from benchmarks.devices import expected_rows, faults
from tests.delineation.formats.writers import counts_of, write_muse

BESIDE_CHECKOUT = Path(__file__).parents[3].parent / "shared" / "formats"
FOLDER = Path(os.environ.get("ECG_DEVICE_FILES", BESIDE_CHECKOUT))
ROWS = expected_rows(FOLDER) if FOLDER.is_dir() else []


@pytest.mark.parametrize("row", ROWS, ids=[row["file"] for row in ROWS])
def test_a_real_file_comes_out_as_an_independent_reader_found(row):
    assert faults(FOLDER, row) == []


def test_the_check_notices_a_wrong_value(tmp_path):
    write_muse(tmp_path / "a", counts_of(["II"]), ["II"])
    row = dict.fromkeys(["options", "device_hr", "device_qrs", "device_qt"], "")
    row |= {"file": "a", "rate_hz": "250", "leads": "1", "samples": "2000", "device_pr": "160"}
    found = faults(tmp_path, row | {"first_lead_range_mv": "9"})
    assert [fault.split()[0] for fault in found] == ["rate_hz", "first_lead_range_mv"]
