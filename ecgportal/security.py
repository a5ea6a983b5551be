"""Headers that keep a browser from running, leaking or keeping what it should not."""

from collections.abc import Callable

from django.http import HttpRequest
from django.http.response import HttpResponseBase

Responder = Callable[[HttpRequest], HttpResponseBase]

CONTENT_SECURITY_POLICY = "; ".join(
    (
        "default-src 'self'",
        "style-src 'self' 'unsafe-inline'",  # Plotly and Swagger UI write style elements
        "img-src 'self' data: blob:",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors 'none'",
    )
)


def protect_responses(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        response.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        response.setdefault("Cache-Control", "no-store")  # ward computers are shared
        return response

    return middleware
