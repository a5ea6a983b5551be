import io
import math
from pathlib import Path

import numpy as np
import pytest

from delineation import RecordingError, SettingsError
from delineation.formats import Limits, find_recordings, read
from tests.delineation.formats.writers import counts_of, write_edf

NAMES = ["II", "V5"]


@pytest.mark.parametrize("given", [None, np.zeros(500), [0.1, 0.2], io.BytesIO(), b"a.edf"])
def test_read_points_what_is_no_path_to_recording(given):
    with pytest.raises(TypeError, match=rf"not {type(given).__name__}.*Recording\(signal"):
        read(given)


def test_an_empty_path_is_named_as_the_folder_that_it_is():
    with pytest.raises(RecordingError, match=r"^\. is a folder"):
        read("")


@pytest.mark.parametrize(
    ("options", "remedy"),
    [({"columns": 1}, "list of names"), ({"limits": {"max_days": 1}}, r"Give Limits\(")],
)
def test_an_option_of_the_wrong_type_is_refused(tmp_path, options, remedy):
    with pytest.raises(TypeError, match=remedy):
        read(write_edf(tmp_path / "a", counts_of(NAMES), NAMES), **options)


def test_columns_may_be_an_array_and_a_limit_may_be_lifted(tmp_path):
    path = write_edf(tmp_path / "a", counts_of(NAMES), NAMES)
    assert read(path, columns=np.array(NAMES), limits=Limits(max_days=math.inf)).leads == NAMES


@pytest.mark.parametrize("paths", ["ward.zip", Path("ward.zip"), None, [None]])
def test_find_recordings_asks_for_a_list_of_paths(tmp_path, paths):
    with pytest.raises(TypeError, match=r"give \[path\]"):
        find_recordings(paths, tmp_path)


def test_find_recordings_asks_for_a_workspace():
    with pytest.raises(TypeError, match="folder to unpack into"):
        find_recordings(["ward.zip"], None)


def test_no_files_hold_no_recordings(tmp_path):
    assert find_recordings(iter([]), tmp_path) == []


@pytest.mark.parametrize("value", [-1, math.nan, "14", None])
def test_a_limit_must_be_a_number(value):
    with pytest.raises(SettingsError, match="max_days is"):
        Limits(max_days=value)
