"""One shape for every error: `{"error": {"code", "message", "fields"}}`."""

import logging
import sys
from collections.abc import Iterator
from typing import Any, TypedDict

from django.core.exceptions import ObjectDoesNotExist, SuspiciousOperation
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from rest_framework import exceptions

from delineation import RecordingError, SettingsError
from ecgportal.errors import Refusal, StorageUnavailable
from ecgportal.logs import request_id
from ecgportal.storage.files import is_outage

logger = logging.getLogger(__name__)

RETRY_AFTER_S = 10
NOT_FOUND = "There is nothing at this address for your organisation. Check the id."
NOT_SIGNED_IN = "Send a token as 'Authorization: Bearer TOKEN', or sign in."
UNAVAILABLE = (
    "The server's database or storage is full or out of reach. Try again shortly, "
    "and tell the operator if it goes on."
)
BAD_REQUEST = (
    "The request is malformed or too large, or names a host that this portal does not serve. "
    "The operator sets the portal's address with ECGPORTAL_URL."
)


class Error(TypedDict):
    code: str
    message: str
    fields: dict[str, list[str]]


class ErrorBody(TypedDict):
    error: Error


def handle_exception(error: Exception, context: dict[str, Any]) -> HttpResponse | None:
    if is_outage(error):
        logger.error("A request met an outage", exc_info=error)
        message = str(error) if isinstance(error, StorageUnavailable) else UNAVAILABLE
        return _json(503, "unavailable", message, headers={"Retry-After": RETRY_AFTER_S})
    match error:
        case Refusal():
            return _json(error.status, error.code, str(error), _fields_of(error))
        case RecordingError() | SettingsError():
            return _json(400, "invalid", str(error))
        case Http404() | ObjectDoesNotExist():
            return _json(404, "not_found", NOT_FOUND)
        case exceptions.APIException():
            return _from_framework(error)
        case SuspiciousOperation():
            return _json(400, "invalid", BAD_REQUEST)
    return None


def refused(request: HttpRequest, refusal: Refusal) -> HttpResponse:
    return _for_reader(request, refusal.status, refusal.code, str(refusal), _fields_of(refusal))


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _for_reader(request, 400, "invalid", BAD_REQUEST)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _for_reader(request, 404, "not_found", NOT_FOUND)


def server_error(request: HttpRequest) -> HttpResponse:
    error = sys.exception()
    if error and is_outage(error):
        return _for_reader(request, 503, "unavailable", UNAVAILABLE)
    message = f"An error in ECG Portal. Give the operator this reference: {request_id.get()}."
    return _for_reader(request, 500, "server_error", message)


def _for_reader(
    request: HttpRequest,
    status: int,
    code: str,
    message: str,
    fields: dict[str, list[str]] | None = None,
) -> HttpResponse:
    if request.path.startswith("/api/"):
        return _json(status, code, message, fields)
    page = render_to_string("error.html", {"status": status, "message": message})
    return HttpResponse(page, status=status)


def _fields_of(refusal: Refusal) -> dict[str, list[str]]:
    return {refusal.field: [str(refusal)]} if refusal.field else {}


def _from_framework(error: exceptions.APIException) -> HttpResponse:
    match error:
        case exceptions.ValidationError():
            fields: dict[str, list[str]] = {}
            for name, problem in _flatten(error.detail):
                fields.setdefault(name, []).append(problem)
            message = " ".join(f"{name}: {problems[0]}" for name, problems in fields.items())
            return _json(400, "invalid", message, fields)
        case exceptions.NotAuthenticated() | exceptions.AuthenticationFailed():
            given = isinstance(error, exceptions.AuthenticationFailed)
            message = str(error.detail) if given else NOT_SIGNED_IN
            return _json(401, "unauthenticated", message, headers={"WWW-Authenticate": "Bearer"})
        case exceptions.Throttled():
            wait_s = max(getattr(error, "wait", None) or 0, 1)
            message = f"Too many requests. Wait {wait_s} s, and poll less often."
            return _json(429, "throttled", message, headers={"Retry-After": wait_s})
    code = {400: "invalid", 403: "forbidden"}.get(error.status_code, error.default_code)
    return _json(error.status_code, code, str(error.detail))


def _flatten(detail: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """Each problem under its top-level field; one item's problem is its whole list's."""
    if isinstance(detail, dict):
        for key, inner in list(detail.items())[:20]:
            yield from _flatten(inner, name or ("body" if key == "non_field_errors" else str(key)))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, name)
    else:
        yield name or "body", str(detail)


def _json(
    status: int,
    code: str,
    message: str,
    fields: dict[str, list[str]] | None = None,
    headers: dict[str, Any] | None = None,
) -> HttpResponse:
    body = ErrorBody(error=Error(code=code, message=message, fields=fields or {}))
    return JsonResponse(body, status=status, headers=headers)
