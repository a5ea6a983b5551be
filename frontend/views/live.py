"""The live pages: all open streams, and one of them with all its leads."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path
from django.views.decorators.http import require_safe

from ecgportal.accounts.actor import Actor
from ecgportal.streams.models import Stream
from ecgportal.streams.window import WINDOW_S
from frontend.views.access import error_page, for_members

NO_STREAM = "Your organisation has no stream at this address. It may have been deleted."


@require_safe
@for_members()
def live_page(request: HttpRequest, actor: Actor, id: UUID | None = None) -> HttpResponse:
    if id:
        stream = Stream.visible_to(actor).filter(pk=id).first()
        if stream is None:
            return error_page(request, 404, NO_STREAM, actor)
        if stream.finished_at:
            return redirect("study", id)
    context = {"actor": actor, "stream_id": id or "", "window_s": round(WINDOW_S)}
    return render(request, "live.html", context)


urlpatterns = [
    path("", live_page, name="live"),
    path("<uuid:id>/", live_page, name="live-stream"),
]
