"""A Python program written against a release keeps working."""

import sys
from pathlib import Path

import pytest

import delineation
from tests.portal import CHECKOUT
from tests.released import library
from tests.released.differences import lost_items
from tests.released.outputs import describe_outputs
from tests.released.releases import RELEASES, load

NAMES = [
    pytest.param(name, described, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, described in load(release / "library.json").items()
]


@pytest.fixture(scope="module")
def outputs():
    return describe_outputs()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize(("name", "released"), NAMES)
def test_a_released_name_is_imported_and_used_as_before(name, released):
    assert list(library.breaks(released, library.describe(name), name)) == []
    # An editable install of another checkout would supply a module that this one has lost.
    assert Path(sys.modules[name.split(":")[0]].__file__).is_relative_to(CHECKOUT)


def test_a_star_import_brings_every_released_name(release):
    names = (name.split(":") for name in load(release / "library.json"))
    assert {name for module, name in names if module == "delineation"} <= set(delineation.__all__)


def test_results_and_reports_keep_their_keys_and_types(release, outputs):
    for name, paths in load(release / "outputs.json.xz")["keys"].items():
        assert sorted(set(paths) - set(outputs["keys"][name])) == []


def test_csv_files_keep_their_headings_in_order(release, outputs):
    for name, headings in load(release / "outputs.json.xz")["headings"].items():
        assert list(lost_items(headings, outputs["headings"][name], name)) == []
