import importlib
import pickle
import sys

import pytest

import delineation


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("analysis", "analyze"),
        ("beats", "Beats"),
        ("episodes", "Episode"),
        ("errors", "NeedsInput"),
        ("recording", "Recording"),
        ("recording", "Subject"),
        ("result", "Result"),
    ],
)
def test_a_released_name_still_imports_from_the_module_that_defined_it(module, name):
    sys.modules.pop(f"delineation.{module}", None)
    with pytest.warns(DeprecationWarning, match="has moved to delineation"):
        old = importlib.import_module(f"delineation.{module}")
    assert getattr(old, name) is getattr(delineation, name)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_pickle_that_names_an_old_module_loads():
    pickled = pickle.dumps(delineation.Episode("af", 1, 2), 0).replace(b"core.", b"")
    assert b"delineation.episodes" in pickled
    assert pickle.loads(pickled) == delineation.Episode("af", 1, 2)


def test_a_module_that_never_was_does_not_import():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("delineation.nothing")
