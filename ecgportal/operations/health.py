"""Probes and metrics. They answer before any check of host name or scheme."""

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase

from ecgportal.operations.metrics import metrics
from ecgportal.operations.parts import DATABASE, ROOM, STORAGE, working_parts
from ecgportal.security import Responder


def liveness(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"status": "ok"})


def readiness(request: HttpRequest) -> JsonResponse:
    """Without the broker or room, studies are still read and deleted: the host stays in service."""
    parts = working_parts()
    ready = parts[DATABASE] and parts[STORAGE]
    status = "ok" if all(parts.values()) else "degraded" if ready else "unavailable"
    if parts[ROOM]:
        del parts[ROOM]  # a probe may compare the whole answer with the one that it knows
    return JsonResponse({"status": status, **parts}, status=200 if ready else 503)


PROBES: dict[str, Responder] = {"/healthz": liveness, "/readyz": readiness, "/metrics": metrics}


def answer_probes(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        return PROBES.get(request.path.rstrip("/"), respond)(request)

    return middleware
