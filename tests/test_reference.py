"""The reference is whole and current, and its examples run."""

import doctest
import inspect
import re
import sys

import pytest

from docs.generate.pages import current_pages
from docs.generate.reference import public_objects, sections_of

WITH_EXAMPLES = {name for _, name, value in public_objects() if "Examples" in sections_of(value)}
EVERY_OBJECT = [(f"{module}.{name}", value) for module, name, value in public_objects()]


def test_the_generated_parts_of_the_manual_are_current():
    stale = [path.name for path, text in current_pages().items() if text != path.read_text("utf-8")]
    assert stale == [], "run `make docs`"


@pytest.mark.parametrize(
    ("name", "function"), [one for one in EVERY_OBJECT if inspect.isroutine(one[1])]
)
def test_a_public_function_documents_each_parameter_and_what_it_returns(name, function):
    sections, signature = sections_of(function), inspect.signature(function)
    listed = re.findall(r"^(\S.*?) : ", sections.get("Parameters", ""), re.M)
    assert re.findall(r"\w+", " ".join(listed)) == [
        one for one in signature.parameters if one != "self"
    ]
    assert signature.return_annotation is None or sections.keys() & {"Returns", "Yields"}


def test_the_main_functions_have_an_example():
    assert {"read", "analyze", "build_report", "apply_edits", "detect_beats"} <= WITH_EXAMPLES


@pytest.mark.parametrize(
    ("name", "value"), [one for one in EVERY_OBJECT if "Examples" in sections_of(one[1])]
)
def test_an_example_gives_what_it_shows(name, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = vars(sys.modules[value.__module__])
    given = {key: names[key] for key in name.split(".")[-2:] if key in names}  # it, or its class
    test = doctest.DocTestParser().get_doctest(sections_of(value)["Examples"], given, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 0) == (0, True)
