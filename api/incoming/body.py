"""The one way to a request's body. Django alone takes a cut body for a whole one."""

import io
from collections.abc import Callable
from typing import IO, Any

from django.http import HttpRequest
from gunicorn.http.errors import ParseException

from ecgportal.errors import Refusal, TooLarge

CUT_SHORT = "The request was cut short on its way, so nothing was done. Send it again."
COMPRESSIONS = ("gzip", "deflate", "compress", "br", "zstd")
PIECE_BYTES = 1 << 16


class Compressed(Refusal):
    status = 415
    code = "unsupported_media_type"


def open_body(request: HttpRequest, check_size: Callable[[int], None]) -> IO[bytes] | None:
    """The body as it arrives, or None if it is empty. Reading raises a Refusal if it is cut.

    `check_size` is given the promised length in bytes, and the growing one of a chunked body.
    """
    body = io.BufferedReader(_WholeBody(request, check_size), PIECE_BYTES)
    if not body.peek():
        return None
    codings = [request.META.get(f"HTTP_{of}_ENCODING", "") for of in ("CONTENT", "TRANSFER")]
    if any(name in ",".join(codings).lower() for name in COMPRESSIONS):
        raise Compressed("The body is compressed. Send it as it is; a file in it may be zipped.")
    return body


def receive_body(request: HttpRequest, max_bytes: int) -> IO[bytes] | None:
    """The body once all of it has come, or None if it is empty."""

    def check_size(size: int) -> None:
        if size > max_bytes:
            raise TooLarge(f"The body is over the limit of {max_bytes:,} bytes. Send less at once.")

    body = open_body(request, check_size)
    return body and io.BytesIO(body.read())


def is_chunked(request: HttpRequest) -> bool:
    return "chunked" in request.META.get("HTTP_TRANSFER_ENCODING", "").lower()


def promised_bytes(request: HttpRequest) -> int:
    length = str(request.META.get("CONTENT_LENGTH", ""))
    return int(length) if length.isdecimal() else 0


def read_piece(request: HttpRequest, size: int = PIECE_BYTES) -> bytes:
    """The next bytes, however they are framed. Django reads a chunked body as an empty one."""
    source = request.META["wsgi.input"] if is_chunked(request) else request
    try:
        return source.read(size)
    except (OSError, ParseException) as error:
        raise Refusal(CUT_SHORT) from error


class _WholeBody(io.RawIOBase):
    def __init__(self, request: HttpRequest, check_size: Callable[[int], None]) -> None:
        self.request, self.check_size = request, check_size
        self.promised, self.received = promised_bytes(request), 0
        check_size(self.promised)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = read_piece(self.request, len(buffer))
        self.received += len(piece)
        if self.received > self.promised:
            self.check_size(self.received)
        if not piece and self.received < self.promised:
            raise Refusal(CUT_SHORT)
        buffer[: len(piece)] = piece
        return len(piece)
