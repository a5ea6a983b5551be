"""The statements that every chunk runs. The ORM would take longer to build than to run them."""

from functools import cache
from uuid import UUID

from django.db import connection
from django.db.models import QuerySet
from django.db.models.functions import Now

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Organisation
from ecgportal.prepared import prepared
from ecgportal.streams.models import Stream

NEEDED = (
    *("leads", "unit", "gain", "baseline", "sampling_rate", "finished_at"),
    *("sample_count", "received_count", "chunk_count", "next_chunk"),
)
COUNT_IN = """
    UPDATE streams_stream
    SET chunk_count = chunk_count + 1, received_count = received_count + %s, next_chunk = %s,
        sample_count = %s, last_chunk_s = %s, heard_at = {now}, unread = TRUE
    WHERE id = %s AND chunk_count = %s AND finished_at IS NULL
"""
INSERT = """
    INSERT INTO streams_chunk (stream_id, number, start, "end", content) VALUES (%s, %s, %s, %s, %s)
"""


def stream_for_chunk(actor: Actor, id: UUID) -> Stream:
    for stream in _streams_with(actor.organisation, id):
        return stream
    raise Stream.DoesNotExist


@prepared
def _streams_with(organisation: Organisation, id: UUID) -> QuerySet[Stream]:
    return Stream.visible_to(Actor(organisation, "")).filter(pk=id).only(*NEEDED)


def count_in(stream: Stream, number: int, start: int, end: int) -> bool:
    """Update the stream, and so lock it, unless a chunk or the finish came since it was read."""
    reach = [max(stream.next_chunk, number + 1), max(stream.sample_count, end)]
    values = [end - start, *reach, (end - start) / stream.sampling_rate]
    with connection.cursor() as cursor:
        cursor.execute(COUNT_IN.format(now=_now()), [*values, stream.pk.hex, stream.chunk_count])
        return cursor.rowcount == 1


def insert_chunk(stream: Stream, number: int, start: int, end: int, content: bytes) -> None:
    with connection.cursor() as cursor:
        cursor.execute(INSERT, [stream.pk.hex, number, start, end, content])


@cache
def _now() -> str:
    return Stream.objects.all().query.get_compiler(connection=connection).compile(Now())[0]
