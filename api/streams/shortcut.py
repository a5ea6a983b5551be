"""Takes a device's usual chunk at once. Routing and the framework would cost more than storing it.

Any other request, or caller, goes on untouched to the view, which has the same answers.
"""

import re
from functools import cache
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import ResolverMatch, resolve
from django.urls.converters import UUIDConverter

from api.access import bearer_secret
from api.encoding import JsonRenderer
from api.errors import handle_exception
from api.incoming.documents import parse_json
from api.incoming.parsers import BinaryParser, JsonParser
from api.streams.receiving import chunk_body, store_chunk
from api.streams.serializers import ChunkSerializer
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Scope
from ecgportal.accounts.tokens import find_token
from ecgportal.security import Responder
from ecgportal.streams.samples import ENCODINGS
from ecgportal.streams.statements import stream_for_chunk

PATH = re.compile(rf"/api/v1/streams/({UUIDConverter.regex})/chunks/([0-9]{{1,9}})/")
QUERIES = {
    BinaryParser.media_type: re.compile(
        rf"start=([0-9]{{1,15}})(?:&encoding=({'|'.join(ENCODINGS)}))?"
    ),
    JsonParser.media_type: re.compile(""),
}


def take_usual_chunks(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        path = PATH.fullmatch(request.path_info) if request.method == "PUT" else None
        usual = QUERIES.get(request.META.get("CONTENT_TYPE", ""))
        query = usual.fullmatch(request.META.get("QUERY_STRING", "")) if path and usual else None
        response = _answer(request, path, query) if path and query else None
        if response is None:
            return respond(request)
        request.resolver_match = _route()  # for the log
        response["Allow"], response["Content-Length"] = "PUT", len(response.content)
        return response

    return middleware


def _answer(request: HttpRequest, path: re.Match[str], query: re.Match[str]) -> HttpResponse | None:
    request.get_host()  # refuses one that is not ours
    try:
        token = find_token(bearer_secret(request) or "")
        if token is None or Scope.STREAM not in (actor := Actor.of_token(token)).scopes:
            return None
        body = chunk_body(request)
        stream = stream_for_chunk(actor, UUID(path[1]))
        chunk = _chunk_in(body.read() if body else b"", query)
        receipt, status = store_chunk(stream, int(path[2]), **chunk)
    except Exception as error:
        if refusal := handle_exception(error, {}):
            return refusal
        raise
    return HttpResponse(JsonRenderer().render(receipt), JsonRenderer.media_type, status)


def _chunk_in(content: bytes, query: re.Match[str]) -> dict[str, Any]:
    if query[0]:
        return {"start": int(query[1]), "samples": content, "encoding": query[2]}
    form = ChunkSerializer(data=parse_json(content) if content else {})
    form.is_valid(raise_exception=True)
    return form.validated_data


@cache
def _route() -> ResolverMatch:
    return resolve(f"/api/v1/streams/{UUID(int=0)}/chunks/0/")
