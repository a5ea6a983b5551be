"""Probes for a load balancer. They answer before any check of host name or scheme."""

from django.http import HttpRequest, JsonResponse
from django.http.response import HttpResponseBase

from ecgportal.security import Responder


def answer_probes(respond: Responder) -> Responder:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        if request.path.rstrip("/") == "/healthz":
            return JsonResponse({"status": "ok"})
        return respond(request)

    return middleware
