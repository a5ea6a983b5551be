"""One JSON object a line, tied to its request by an id, with no patient data in it."""

import json
import logging
import re
import secrets
import time
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from ecgportal.security import Responder

logger = logging.getLogger(__name__)
request_id: ContextVar[str] = ContextVar("request_id", default="")

# Else a line that meets a full disk is followed by a traceback, whose messages may quote a row.
logging.raiseExceptions = False

CALLERS_REQUEST_ID = re.compile(r"[0-9A-Za-z-]{8,64}")


class JsonFormatter(logging.Formatter):
    """Adds the dict passed as `extra={"facts": ...}` to the line."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get() or None,
            **getattr(record, "facts", {}),
        }
        if record.exc_info and record.exc_info[1]:
            line["exception"] = _describe(record.exc_info[1])
        return json.dumps(line, default=str)


def _describe(error: BaseException) -> dict[str, object]:
    """Type and stack only: an exception's message may quote a file name or a row."""
    stack = traceback.extract_tb(error.__traceback__)
    return {
        "type": type(error).__qualname__,
        "errno": getattr(error, "errno", None),
        "stack": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in stack],
        "cause": _describe(error.__cause__) if error.__cause__ else None,
    }


def log_requests(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        given = request.META.get("HTTP_X_REQUEST_ID", "")
        request_id.set(given if CALLERS_REQUEST_ID.fullmatch(given) else secrets.token_hex(16))
        started = time.monotonic()
        response = respond(request)
        response["X-Request-ID"] = request_id.get()
        facts = {
            "method": request.method,
            # The pattern, because a path or query can hold a patient's name.
            "route": request.resolver_match.route if request.resolver_match else None,
            "status": response.status_code,
            "duration_ms": round(1000 * (time.monotonic() - started), 1),
        }
        logger.info("request", extra={"facts": facts})
        return response

    return middleware
