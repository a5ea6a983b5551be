"""Lets a client finish an upload that is refused for an outage, so that it hears why."""

from contextlib import suppress
from http import HTTPStatus

from django.http import HttpRequest, UnreadablePostError
from django.http.response import HttpResponseBase

from ecgportal.security import Responder


def drain_refused_uploads(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        if response.status_code == HTTPStatus.SERVICE_UNAVAILABLE:
            with suppress(UnreadablePostError):  # closing with bytes unread resets the connection
                while request.read(1 << 20):
                    pass
        return response

    return middleware
