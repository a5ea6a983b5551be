from typing import IO, Any
from uuid import UUID

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import ANY_SCOPE, Endpoint
from api.incoming.parsers import BinaryParser, JsonParser
from api.paging import StablePages
from api.streams import serializers as shapes
from api.streams.live_shapes import LiveDevicesSerializer, LiveQuery, LiveStreamSerializer
from api.streams.receiving import chunk_body, store_chunk
from api.streams.serializers import StreamSerializer
from api.studies.identity import IdentityFields
from api.studies.serializers import MethodFields, orders_in
from api.studies.views import IDEMPOTENCY_KEY, idempotency_key
from ecgportal.accounts import audit
from ecgportal.accounts.models import Action, Scope
from ecgportal.streams import limits
from ecgportal.streams.chunks import Finished
from ecgportal.streams.lifecycle import finish_stream, open_stream
from ecgportal.streams.live import watch
from ecgportal.streams.models import Stream
from ecgportal.streams.statements import stream_for_chunk

BINARY_START = OpenApiParameter(
    "start", int, description="For a binary body, which has no fields: where the chunk begins."
)


class StreamEndpoint(Endpoint):
    def stream(self, id: UUID) -> Stream:
        return Stream.visible_to(self.actor).get(pk=id)


class Streams(StreamEndpoint):
    scopes = {"GET": Scope.READ, "POST": Scope.STREAM}
    pagination_class = StablePages
    largest_body_bytes = limits.LARGEST_RECORDING_BYTES

    @extend_schema(
        parameters=[shapes.StreamQuery], responses=shapes.StreamBriefSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        """List streams, newest first."""
        streams = Stream.visible_to(self.actor).select_related("study")
        if status := self.filters(shapes.StreamQuery).get("status"):
            streams = streams.filter(finished_at__isnull=status == "open")
        audit.record(self.actor, Action.LISTED, detail="streams")
        return self.page(shapes.StreamBriefSerializer, streams)

    @extend_schema(
        parameters=[IDEMPOTENCY_KEY],
        request=shapes.OpenStreamSerializer,
        responses={201: StreamSerializer},
    )
    def post(self, request: Request) -> Response:
        """Open a stream. With `samples`, post a whole recording, which becomes a study at once."""
        form = self.body(shapes.OpenStreamSerializer, IdentityFields)
        orders, samples = orders_in(form), form.pop("samples", None)
        facts = {name: value for name, value in form.items() if name not in MethodFields().fields}
        stream = open_stream(self.actor, facts, orders, samples, idempotency_key(request))
        response = self.answer(StreamSerializer, stream, 201)
        response["Location"] = request.build_absolute_uri(f"{stream.id}/")
        return response


class OneStream(StreamEndpoint):
    scopes = {"GET": ANY_SCOPE}

    @extend_schema(responses=StreamSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """Ask what has come, which chunks are missing, and how far the study is.

        Scope: `stream` or `read`.
        """
        if Scope.STREAM not in self.actor.scopes:
            self.actor.require(Scope.READ)
        stream = self.stream(id)
        audit.record(self.actor, Action.READ, stream.id, "stream")
        return self.answer(StreamSerializer, stream)


class OneChunk(Endpoint):
    scopes = {"PUT": Scope.STREAM}
    parser_classes = [JsonParser, BinaryParser]
    throttle_classes = []

    def body_stream(self) -> IO[bytes] | None:
        return chunk_body(self.request._request)

    @extend_schema(
        parameters=[shapes.BinaryChunkQuery, BINARY_START],
        request={
            JsonParser.media_type: shapes.ChunkSerializer,
            BinaryParser.media_type: OpenApiTypes.BINARY,
        },
        responses={201: shapes.ReceiptSerializer, 200: shapes.ReceiptSerializer},
    )
    def put(self, request: Request, id: UUID, number: int) -> Response:
        """Send a chunk. Number them from 0; they may come in any order.

        The answer comes once the chunk is safely stored: 201, or 200 if it had come before.
        The same number with other content, or samples that another chunk holds, get a 409.
        """
        stream = stream_for_chunk(self.actor, id)
        chunk: dict[str, Any]
        if request.content_type.startswith(BinaryParser.media_type):
            chunk = self.query(shapes.BinaryChunkQuery) | {"samples": request.data or b""}
        else:
            chunk = self.body(shapes.ChunkSerializer)
        return Response(*store_chunk(stream, number, **chunk))


class Finish(StreamEndpoint):
    scopes = {"POST": Scope.STREAM}

    @extend_schema(request=shapes.FinishSerializer, responses={202: StreamSerializer})
    def post(self, request: Request, id: UUID) -> Response:
        """Finish the stream, which makes it a study. What is missing stays a gap.

        It needs no body, and may be sent again.
        """
        stream = finish_stream(self.actor, self.stream(id), **self.body(shapes.FinishSerializer))
        return self.answer(StreamSerializer, stream, 202)


class Live(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(
        operation_id="live_list", parameters=[LiveQuery], responses=LiveDevicesSerializer
    )
    def get(self, request: Request) -> Response:
        """Watch the open streams: alarms, states and figures, and the strips asked for."""
        return Response(watch(self.actor, self.filters(LiveQuery).get("strips", ())))


class OneLive(StreamEndpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses=LiveStreamSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """Watch one open stream, with a strip of all its leads."""
        for view in watch(self.actor, [id], only=self.stream(id).pk, all_leads=True)["results"]:
            return Response(view)
        raise Finished("The stream is finished. Read its study, which has the same id.")
