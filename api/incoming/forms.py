"""Queries and forms. Django's own readers replace letters, and drop folders and whole parts."""

import base64
import binascii
import html
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Any
from urllib.parse import unquote_to_bytes

from django.conf import settings
from django.http import QueryDict
from django.http.multipartparser import (  # type: ignore[attr-defined]
    RAW,
    ChunkIter,
    LazyStream,
    MultiPartParserError,
    Parser,
    exhaust,
)
from django.utils.datastructures import MultiValueDict

from api.incoming.body import CUT_SHORT, PIECE_BYTES
from api.incoming.text import decode_text
from ecgportal.errors import Refusal, TooLarge
from ecgportal.studies.intake import FORM_BYTES
from ecgportal.studies.originals import SentFile

URLENCODED, MULTIPART = "application/x-www-form-urlencoded", "multipart/form-data"
MAX_FIELDS = 1000
MAX_FILES = settings.DATA_UPLOAD_MAX_NUMBER_FILES
HEADER_BYTES = 1024  # of a part; Django's parser takes no more
UNREADABLE_PART = (
    "A part of the form cannot be read. Give each a Content-Disposition header with a name, "
    "in UTF-8, and choose a boundary that no file holds."
)

Headers = dict[str, tuple[str, dict[str, Any]]]  # each with its value, and its parameters as bytes
Part = tuple[Headers, Iterator[bytes]]


def parse_urlencoded(content: bytes, charset: str = "") -> QueryDict:
    if content.count(b"&") >= MAX_FIELDS:
        raise Refusal(f"Send {MAX_FIELDS:,} fields at most.")
    fields = []
    for pair in filter(None, content.replace(b"+", b" ").split(b"&")):
        name, _, value = map(unquote_to_bytes, pair.partition(b"="))
        fields.append((decode_text(name, charset), value, ""))
    return _decoded(fields, charset)


def parse_multipart(
    body: IO[bytes], boundary: str, charset: str = ""
) -> tuple[QueryDict, MultiValueDict]:
    """The text fields, and the files, which go to disk as they arrive."""
    with ExitStack() as opened:
        try:
            form = _read_parts(_parts(body, boundary), charset, opened)
        finally:
            # To the promised length. Nor would a client that is still sending hear a refusal.
            while body.read(PIECE_BYTES):
                pass
        opened.pop_all()
    return form


def _read_parts(
    parts: Iterable[Part], charset: str, opened: ExitStack
) -> tuple[QueryDict, MultiValueDict]:
    fields: list[tuple[str, bytes, str]] = []
    files: MultiValueDict = MultiValueDict()
    room_bytes, file_count = FORM_BYTES, 0
    for headers, pieces in parts:
        name = _parameter(headers, "content-disposition", "name").strip()
        if path := _parameter(headers, "content-disposition", "filename"):
            if (file_count := file_count + 1) > MAX_FILES:
                raise TooLarge(f"Send {MAX_FILES} files at most, or zip them.")
            file = opened.enter_context(SentFile(html.unescape(path)))
            file.size = sum(map(file.write, pieces))
            file.seek(0)
            files.appendlist(name, file)
        elif name == "file":
            raise Refusal("file came as text. Give it a filename, as in file=@ecg.csv.", name)
        else:
            value = LazyStream(pieces).read(room_bytes + 1)  # type: ignore[arg-type]
            room_bytes -= len(value)
            if room_bytes < 0 or len(fields) == MAX_FIELDS:
                raise TooLarge("The form's text fields are too many or too long. Send less.")
            fields.append((name, value, _parameter(headers, "content-type", "charset")))
    return _decoded(fields, charset), files


def _parts(body: Any, boundary: str) -> Iterator[Part]:
    """Up to the closing boundary, without which the last part may be any beginning of itself."""
    if not boundary or not boundary.isascii() or len(boundary) > 200:
        raise Refusal("The Content-Type names no valid boundary. Let the HTTP library set it.")
    try:
        for at, (kind, headers, content) in enumerate(
            Parser(LazyStream(ChunkIter(body)), boundary.encode())
        ):
            if at == 0:
                exhaust(content)  # the preamble
            elif kind != RAW:
                yield headers, _unwrapped(headers, content)
            elif (head := content.read(HEADER_BYTES)).startswith(b"--"):
                return
            elif b"\r\n\r\n" in head:
                raise Refusal(UNREADABLE_PART)
            else:
                break
    except MultiPartParserError as error:
        raise Refusal(UNREADABLE_PART) from error
    raise Refusal(f"The form lacks its closing boundary. {CUT_SHORT}")


def _unwrapped(headers: Headers, content: Iterator[bytes]) -> Iterator[bytes]:
    encoding = headers.get("content-transfer-encoding", ("", {}))[0].strip()
    if encoding == "quoted-printable":
        raise Refusal("A part is quoted-printable. Send it without a Content-Transfer-Encoding.")
    return _from_base64(content) if encoding == "base64" else content


def _from_base64(pieces: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    try:
        for piece in pieces:
            letters = rest + b"".join(piece.split())
            whole = len(letters) // 4 * 4
            rest = letters[whole:]
            yield base64.b64decode(letters[:whole], validate=True)
        yield base64.b64decode(rest, validate=True)
    except binascii.Error as error:
        raise Refusal("A part is not the base64 that it claims to be. Send it as it is.") from error


def _parameter(headers: Headers, header: str, name: str) -> str:
    return headers.get(header, ("", {}))[1].get(name, b"").decode()


def _decoded(fields: list[tuple[str, bytes, str]], charset: str) -> QueryDict:
    """A field's own charset comes first, then the form's `_charset_` (RFC 7578, 4.6)."""
    named = (decode_text(value) for name, value, _ in fields if name == "_charset_")
    charset = next(named, charset)
    form = QueryDict(mutable=True)
    for name, value, own_charset in fields:
        form.appendlist(name, decode_text(value, own_charset or charset, name))
    return form
