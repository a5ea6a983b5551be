"""Reads every query, and the form of a page, before Django would."""

from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from django.http import HttpRequest, QueryDict
from django.http.response import HttpResponseBase

from api.errors import refused
from api.incoming.body import is_chunked, promised_bytes, read_piece, receive_body
from api.incoming.forms import MULTIPART, URLENCODED, parse_multipart, parse_urlencoded
from ecgportal.errors import Refusal
from ecgportal.security import Responder
from ecgportal.studies.intake import FORM_BYTES


class WholeRequests:
    def __init__(self, respond: Responder) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.respond(request)
        if response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
            # Closing with bytes unread resets the connection, and the client would not hear why.
            with suppress(Refusal):
                while read_piece(request):
                    pass
        return response

    def process_view(
        self, request: HttpRequest, view: Callable[..., Any], *_: Any
    ) -> HttpResponseBase | None:
        try:
            request.GET = _read_query(request)  # type: ignore[assignment]
            if not hasattr(view, "cls"):  # an Endpoint reads its body once it knows the caller
                request.POST = _read_form(request)  # type: ignore[assignment]
        except Refusal as refusal:
            return refused(request, refusal)
        return None


def _read_query(request: HttpRequest) -> QueryDict:
    """A declared charset is the body's, if there is one."""
    has_body = promised_bytes(request) or is_chunked(request)
    query = request.META.get("QUERY_STRING", "").encode("latin-1")  # as WSGI passes bytes
    return parse_urlencoded(query, "" if has_body else request.encoding or "")


def _read_form(request: HttpRequest) -> QueryDict:
    body, parameters = receive_body(request, FORM_BYTES), request.content_params or {}
    charset = parameters.get("charset", "")
    if body and request.content_type == URLENCODED:
        return parse_urlencoded(body.read(), charset)
    if body and request.content_type == MULTIPART:
        return parse_multipart(body, parameters.get("boundary", ""), charset)[0]
    return QueryDict()
