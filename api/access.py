"""Who may call: a bearer token, or a signed-in member. `request.auth` is an Actor."""

import logging
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest
from rest_framework.authentication import BaseAuthentication, SessionAuthentication
from rest_framework.exceptions import AuthenticationFailed, MethodNotAllowed
from rest_framework.permissions import BasePermission
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.tokens import find_token

logger = logging.getLogger(__name__)

CACHE_ERRORS: tuple[type[Exception], ...] = (OSError,)
if settings.REDIS_URL:  # its client takes 8 MB
    from redis import RedisError

    CACHE_ERRORS += (RedisError,)


def bearer_secret(request: HttpRequest) -> str | None:
    scheme, _, secret = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


class BearerAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, Actor] | None:
        if (secret := bearer_secret(request._request)) is None:
            return None
        token = find_token(secret)
        if token is None:
            raise AuthenticationFailed("This token is unknown, expired or revoked. Make a new one.")
        return AnonymousUser(), Actor.of_token(token)

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class MemberSessionAuthentication(SessionAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Actor] | None:
        signed_in = super().authenticate(request)
        actor = Actor.of_user(signed_in[0]) if signed_in else None
        return (signed_in[0], actor) if signed_in and actor else None


class HasScope(BasePermission):
    """A view's `scopes` names the scope of each method. A method it does not name is closed."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.auth, Actor):
            return False
        method = "GET" if request.method == "HEAD" else str(request.method)
        if method not in view.scopes:
            raise MethodNotAllowed(method)
        if view.scopes[method]:
            request.auth.require(view.scopes[method])
        return True


class ActorThrottle(SimpleRateThrottle):
    scope = "api"

    def get_cache_key(self, request: Request, view: Any) -> str | None:
        return f"throttle-{request.auth.id}" if isinstance(request.auth, Actor) else None

    def allow_request(self, request: Request, view: Any) -> bool:
        try:
            return super().allow_request(request, view)
        except CACHE_ERRORS:  # an outage of the counter must not stop uploads
            logger.warning("The throttle cannot count")
            return True
