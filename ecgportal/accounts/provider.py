"""Calls to the OpenID provider. Whatever it answers, they return or raise SignOnFailure."""

from contextlib import suppress
from typing import Any
from urllib.parse import quote_plus

import requests
from django.conf import settings

from ecgportal.accounts.sign_on_failure import Advice, SignOnFailure

Claims = dict[str, Any]

TIMEOUT_S = 10
# The error codes of OAuth and OpenID Connect. Other text might be personal, and is not logged.
ERRORS = {
    "invalid_grant": Advice.STALE,
    **dict.fromkeys(("server_error", "temporarily_unavailable"), Advice.UNREACHABLE),
    **dict.fromkeys(
        ("access_denied", "consent_required", "interaction_required", "login_required"),
        Advice.DENIED,
    ),
    **dict.fromkeys(
        (
            *("invalid_client", "invalid_request", "invalid_scope", "unauthorized_client"),
            *("unsupported_grant_type", "unsupported_response_type"),
        ),
        Advice.MISCONFIGURED,
    ),
}
CHECK_CLIENT = (
    "Check ECGPORTAL_OIDC_CLIENT_ID, ECGPORTAL_OIDC_CLIENT_SECRET and ECGPORTAL_OIDC_CLIENT_AUTH."
)


def redeem_code(code: str, code_verifier: str, redirect_uri: str) -> tuple[str, str]:
    """Trade the code that the browser brought for an ID token and an access token."""
    form = {"grant_type": "authorization_code", "code": code}
    form |= {"code_verifier": code_verifier, "redirect_uri": redirect_uri}
    client, secret, basic = settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET, None
    if settings.OIDC_CLIENT_AUTH == "client_secret_basic":
        basic = quote_plus(client), quote_plus(secret)  # RFC 6749, 2.3.1
    else:
        form |= {"client_id": client, "client_secret": secret}
    tokens = _json(
        _call("TOKEN_URL", settings.OIDC_OP_TOKEN_ENDPOINT, "POST", data=form, auth=basic)
    )
    if not all(isinstance(tokens.get(name), str) for name in ("id_token", "access_token")):
        raise SignOnFailure("ECGPORTAL_OIDC_TOKEN_URL gave no id_token or no access_token.")
    return tokens["id_token"], tokens["access_token"]


def fetch_keys() -> list[Any]:
    """The entries of the key set, unchecked. Each sign-in asks anew, so keys can rotate."""
    keys = _json(_call("JWKS_URL", settings.OIDC_OP_JWKS_ENDPOINT)).get("keys")
    if not isinstance(keys, list):
        raise SignOnFailure("ECGPORTAL_OIDC_JWKS_URL gave no key set.")
    return keys


def fetch_userinfo(access_token: str) -> Claims | str:
    """The claims, or a signed token that holds them."""
    bearer = {"Authorization": f"Bearer {access_token}"}
    response = _call("USERINFO_URL", settings.OIDC_OP_USER_ENDPOINT, headers=bearer)
    if response.headers.get("Content-Type", "").lower().startswith("application/jwt"):
        return response.text.strip()
    if claims := _json(response):
        return claims
    raise SignOnFailure("ECGPORTAL_OIDC_USERINFO_URL gave no claims.")


def refusal(what: str, error: object) -> SignOnFailure:
    """The failure for an OAuth `error` code; `what` names the endpoint and its answer."""
    if not (isinstance(error, str) and error in ERRORS):
        return SignOnFailure(f"{what}.")
    remedy = f" {CHECK_CLIENT}" if error.endswith("_client") else ""
    return SignOnFailure(f"{what}: {error}.{remedy}", ERRORS[error])


def _call(variable: str, url: str, method: str = "GET", **options: Any) -> requests.Response:
    name = f"ECGPORTAL_OIDC_{variable}"
    try:
        response = requests.request(method, url, timeout=TIMEOUT_S, **options)
    except (OSError, ValueError) as error:  # its text may quote a token
        reason = f"The call to {name} failed: {type(error).__name__}."
        raise SignOnFailure(reason, Advice.UNREACHABLE) from error
    if response.status_code == 200:
        return response
    what = f"{name} answered {response.status_code}"
    if response.status_code >= 500 or response.status_code == 429:
        raise SignOnFailure(f"{what}.", Advice.UNREACHABLE)
    raise refusal(what, _json(response).get("error"))


def _json(response: requests.Response) -> Claims:
    """The answer's JSON object; empty if it is anything else."""
    with suppress(ValueError, RecursionError):
        if isinstance(body := response.json(), dict):
            return body
    return {}
