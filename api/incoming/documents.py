"""JSON that has one meaning: no key twice, and no nesting that code further on cannot follow."""

import re
from codecs import BOM_UTF8
from typing import Any

import orjson

from api.incoming.text import decode_text
from ecgportal.errors import Refusal

MAX_DEPTH = 32
MAX_KEYS = 1000  # in one object, as in a form

_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_KEY_OR_BRACE = re.compile(rb"(%s)(\s*+:)?|[{}]" % _STRING)
_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(content: bytes, charset: str = "", field: str | None = None) -> Any:
    """`field` names the form field that holds it, if it is not the whole body."""
    try:  # on UTF-8 a label has no effect (RFC 8259, 11), and many are a library's default
        document = orjson.loads(content.removeprefix(BOM_UTF8))
    except orjson.JSONDecodeError:
        content = decode_text(content, charset, field).encode()
        document = _loaded(content, field)
    if _is_too_deep(content):
        problem = f"{field or 'The body'} is nested more than {MAX_DEPTH} deep."
        raise Refusal(f"{problem} Send it in the form that /api/docs/ describes.", field)
    _check_keys(content, field)
    return document


def _loaded(content: bytes, field: str | None) -> Any:
    try:
        return orjson.loads(content)
    except orjson.JSONDecodeError as error:
        raise Refusal(f"{field or 'The body'} is not valid JSON: {error}.", field) from error


def _is_too_deep(content: bytes) -> bool:
    """From the text, since a walk through millions of samples would take seconds."""
    brackets = re.sub(_STRING, b"", content).translate(_AS_BRACKETS, _NO_BRACKETS)
    for _ in range(MAX_DEPTH):
        brackets = brackets.replace(b"[]", b"")
    return bool(brackets)


def _check_keys(content: bytes, field: str | None) -> None:
    """orjson keeps the last of two values without a word."""
    objects: list[set[str]] = []
    for token in _KEY_OR_BRACE.finditer(content):
        if token[0] == b"{":
            objects.append(set())
        elif token[0] == b"}":
            objects.pop()
        elif token[2]:
            key, seen = orjson.loads(token[1]), objects[-1]
            if key in seen:
                raise Refusal(f"{key} is given more than once. Give it once.", field or key)
            if len(seen) == MAX_KEYS:
                raise Refusal(f"An object has over {MAX_KEYS:,} keys. Send fewer.", field)
            seen.add(key)
