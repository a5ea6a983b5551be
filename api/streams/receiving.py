"""What the view of a chunk and the shortcut to it both do."""

from typing import IO, Any

from django.http import HttpRequest

from api.incoming.body import receive_body
from ecgportal.errors import Refusal
from ecgportal.streams import limits
from ecgportal.streams.chunks import accept_chunk
from ecgportal.streams.models import Stream
from ecgportal.streams.samples import decode


def chunk_body(request: HttpRequest) -> IO[bytes] | None:
    try:
        return receive_body(request, limits.LARGEST_CHUNK_BYTES)
    except Refusal as refusal:
        refusal.field = "samples"
        raise


def store_chunk(
    stream: Stream, number: int, start: int, samples: Any, encoding: str | None = None
) -> tuple[dict[str, int], int]:
    """Return the receipt and its status."""
    rows = decode(stream, samples, encoding or "float32")
    is_new = accept_chunk(stream, number, start, rows)
    span = {"number": number, "start": start, "end": start + len(rows)}
    return span | {"duplicate": not is_new}, 201 if is_new else 200
