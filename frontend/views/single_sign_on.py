"""Where the sign-on provider sends the browser back to. Loaded only if single sign-on is set up."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from mozilla_django_oidc.views import OIDCAuthenticationCallbackView

from ecgportal.accounts import provider
from ecgportal.accounts.sign_in import log_failure
from ecgportal.accounts.sign_on_failure import Advice, SignOnFailure


class Callback(OIDCAuthenticationCallbackView):
    def get(self, request: HttpRequest) -> HttpResponse:
        try:
            _check_answer(request)
            return super().get(request)
        except SignOnFailure as failure:
            log_failure("single sign-on", str(failure))
            query = {"sso": failure.advice.value}
            if destination := request.session.get("oidc_login_next"):
                query["next"] = destination
            return redirect(reverse("sign-in", query=query))


def _check_answer(request: HttpRequest) -> None:
    """The library turns these away too, but gives no reason."""
    if error := request.GET.get("error"):
        raise provider.refusal("ECGPORTAL_OIDC_AUTHORIZATION_URL answered with an error", error)
    if request.GET.get("state") not in request.session.get("oidc_states", {}):
        raise SignOnFailure("The state is used up, or unknown to this browser.", Advice.STALE)
    if not request.GET.get("code"):
        raise SignOnFailure("ECGPORTAL_OIDC_AUTHORIZATION_URL answered with no code.")
