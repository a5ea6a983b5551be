"""JSON that holds plain arrays: a matrix, or an object with the signal and its rate."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from delineation.core.errors import RecordingError
from delineation.formats import text
from delineation.formats.contract import Draft, Format, Head, Request
from delineation.formats.documents import is_json, parse_json
from delineation.formats.tables.loading import read_table
from delineation.formats.tables.variables import table_of

LONGEST_TEXT = 200
MAX_NAMES = 64


def recognises(head: Head) -> bool:
    is_matrix = re.match(r"\s*\[\s*\[\s*[-\d.eE+]+\s*[,\]]", head.text)
    return bool(is_matrix) or (is_json(head) and text.is_mostly_numbers(head))


def read(request: Request) -> Draft:
    document, *more = parse_json(request)
    if more:
        raise RecordingError("The file holds several JSON documents. Save each as its own file.")
    return read_table(table_of(dict(_variables(document, "")), request), request)


def _variables(node: Any, name: str) -> Iterator[tuple[str, np.ndarray]]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _variables(value, f"{name}.{key}".lstrip("."))
        return
    items = node if isinstance(node, list) else [node]
    if len(items) <= MAX_NAMES and all(isinstance(item, str) for item in items):
        yield name, np.array([item[:LONGEST_TEXT] for item in items], str)
        return
    with suppress(TypeError, ValueError):  # ragged, or not numbers
        yield name, np.array(items, np.float64)


FORMAT = Format("JSON arrays", recognises, read)
