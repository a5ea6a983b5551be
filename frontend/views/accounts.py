"""Signing in, and changing one's own password."""

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_http_methods

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.accounts.sign_in import TooManyAttempts, sign_in
from ecgportal.accounts.sign_on_failure import Advice
from ecgportal.errors import Refusal
from frontend.views.access import error_page, for_members

STALE_FORM = "This form is out of date, or cookies are blocked. Load the page again and retry."

form_page = require_http_methods(["GET", "HEAD", "POST"])


@form_page
def sign_in_page(request: HttpRequest) -> HttpResponse:
    if request.method != "POST":
        return _sign_in_form(request, dict(Advice.choices).get(request.GET.get("sso", ""), ""))
    username = request.POST.get("username", "").replace("\0", "").strip()
    try:
        sign_in(request, username, request.POST.get("password", ""))
    except Refusal as refusal:
        response = _sign_in_form(request, str(refusal))
        if isinstance(refusal, TooManyAttempts):
            response.status_code, response["Retry-After"] = refusal.status, refusal.wait_s
        return response
    return redirect(_destination(request))


@form_page
@for_members()
def password_page(request: HttpRequest, actor: Actor) -> HttpResponse:
    assert actor.member
    form = PasswordChangeForm(actor.member.user, request.POST if request.method == "POST" else None)
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        audit.record(actor, Action.ADMINISTERED, detail="changed their own password")
        messages.success(request, "Your password is changed, and your other sessions have ended.")
        return redirect("password")
    return render(request, "settings/password.html", {"actor": actor, "form": form})


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """What a failed CSRF check shows."""
    return error_page(request, 403, STALE_FORM)


def _sign_in_form(request: HttpRequest, problem: str) -> HttpResponse:
    context = {
        "problem": problem,
        "username": request.POST.get("username", ""),
        "next": _destination(request),
        "single_sign_on": bool(settings.OIDC_RP_CLIENT_ID),
    }
    return render(request, "sign_in.html", context)


def _destination(request: HttpRequest) -> str:
    wanted = request.GET.get("next", "")
    is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if is_ours and wanted.isprintable() else settings.LOGIN_REDIRECT_URL
