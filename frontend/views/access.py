"""Who may open a page."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Scope

View = Callable[..., HttpResponse]

NOT_YOUR_ROLE = "Your role does not include this page. An admin can give you another role."


def for_members(scope: Scope = Scope.READ) -> Callable[[View], View]:
    """Let in signed-in members who have `scope`. The view gets the actor after the request."""

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, **parts: Any) -> HttpResponse:
            actor = Actor.of_user(request.user)
            if actor is None:
                return redirect_to_login(request.get_full_path())
            if scope not in actor.scopes:
                return error_page(request, 403, NOT_YOUR_ROLE, actor)
            return view(request, actor, **parts)

        return guarded

    return guard


def error_page(
    request: HttpRequest, status: int, message: str, actor: Actor | None = None
) -> HttpResponse:
    context = {"actor": actor, "status": status, "message": message}
    return render(request, "error.html", context, status=status)
