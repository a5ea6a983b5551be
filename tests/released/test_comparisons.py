"""The comparisons let additions through, and catch what would break a caller."""

import pytest

from tests.released import library
from tests.released.differences import changed_values
from tests.released.openapi import broken_operations

TEXT, NUMBER = {"type": "string"}, {"type": "number"}
CHOICE = TEXT | {"enum": ["a", "b"]}
BODY = {"properties": {"kind": CHOICE, "note": TEXT}, "required": ["kind"]}


def released_call(path, rate=None, *, unit="mV"): ...


def with_fields(**fields):
    return BODY | {"properties": BODY["properties"] | fields}


def schema(sent=BODY, received=BODY, parameters=()):
    operation = {
        "parameters": list(parameters),
        "requestBody": {"content": {"application/json": {"schema": sent}}},
        "responses": {"200": {"content": {"application/json": {"schema": received}}}},
    }
    return {"paths": {"/things/": {"post": operation}}, "components": {}}


@pytest.mark.parametrize(
    ("present", "breaks"),
    [
        (lambda path, rate=None, more=1, *, other=2, unit="mV": 0, False),
        (lambda path, more=1, rate=None, *, unit="mV": 0, True),
        (lambda file, rate=None, *, unit="mV": 0, True),
        (lambda path, *, rate=None, unit="mV": 0, True),
        (lambda path, rate, *, unit="mV": 0, True),
        (lambda path, rate=None, *, unit="uV": 0, True),
        (lambda path, rate=None, *, unit="mV", more: 0, True),
    ],
)
def test_a_function_may_only_gain_optional_parameters(present, breaks):
    described = (library.describe_value(function) for function in (released_call, present))
    assert any(library.breaks(*described, "read")) == breaks


@pytest.mark.parametrize(
    ("present", "breaks"),
    [
        (schema(sent=with_fields(more=TEXT), received=with_fields(more=TEXT)), False),
        (schema(received=with_fields(kind=TEXT | {"enum": ["a", "c", "b"]})), False),
        (schema(sent={"oneOf": [NUMBER, BODY]}), False),
        (schema(parameters=[{"in": "query", "name": "q", "schema": TEXT}]), False),
        (schema(parameters=[{"in": "query", "name": "q", "schema": TEXT, "required": True}]), True),
        (schema(sent=BODY | {"required": ["kind", "note"]}), True),
        (schema(sent=with_fields(note=TEXT | {"maxLength": 9})), True),
        (schema(sent=with_fields(kind=TEXT | {"enum": ["a"]})), True),
        (schema(received=with_fields(note=NUMBER)), True),
        (schema(received=with_fields(note=TEXT | {"nullable": True})), True),
        (schema(received=BODY | {"required": []}), True),
        (schema(received=BODY | {"properties": {"kind": CHOICE}}), True),
        (schema() | {"paths": {}}, True),
    ],
)
def test_a_schema_may_only_gain_what_a_client_can_ignore(present, breaks):
    assert any(broken_operations(schema(), present)) == breaks


@pytest.mark.parametrize(
    ("present", "breaks"),
    [
        ({"beats": [{"qt_ms": 400.0, "paced": False}], "more": 1}, False),
        ({"beats": [{"qt_ms": 400.1}]}, True),
        ({"beats": [{"qt_ms": None}]}, True),
        ({"beats": [{}]}, True),
        ({"beats": []}, True),
    ],
)
def test_an_answer_may_only_gain_fields(present, breaks):
    assert any(changed_values({"beats": [{"qt_ms": 400.0}]}, present)) == breaks
