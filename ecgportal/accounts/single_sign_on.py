"""OpenID Connect. The provider says who someone is; an admin still decides who is a member."""

import logging
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.exceptions import SuspiciousOperation
from django.db.models import QuerySet
from django.http import HttpRequest
from jwt import PyJWTError
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from requests import RequestException

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action

logger = logging.getLogger(__name__)


class MemberBackend(OIDCAuthenticationBackend):
    def authenticate(self, request: HttpRequest, **kwargs: Any) -> User | None:
        try:
            user = super().authenticate(request, **kwargs)
        except (PyJWTError, RequestException, SuspiciousOperation):
            logger.warning("Single sign-on failed", exc_info=True)
            return None
        if user and (actor := Actor.of_user(user)):
            audit.record(actor, Action.SIGNED_IN, detail="single sign-on")
        return user

    def verify_token(self, token: str, **kwargs: Any) -> dict[str, Any]:
        """The library checks the signature, nonce and expiry, but not who the token is for."""
        claims = super().verify_token(token, **kwargs)
        audience = claims.get("aud")
        audiences = audience if isinstance(audience, list) else [audience]
        if claims.get("iss") != settings.OIDC_OP_ISSUER or self.OIDC_RP_CLIENT_ID not in audiences:
            raise SuspiciousOperation("The token is from another issuer or for another client.")
        return claims

    def verify_claims(self, claims: dict[str, Any]) -> bool:
        return bool(claims.get("email")) and claims.get("email_verified") in (True, "true")

    def filter_users_by_claims(self, claims: dict[str, Any]) -> QuerySet[User]:
        return User.objects.filter(username__iexact=claims["email"], member__isnull=False)
