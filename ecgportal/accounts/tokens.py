"""API tokens: shown once, kept as a hash."""

import hashlib
import secrets
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime, timedelta

from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, Scope, Token
from ecgportal.errors import Forbidden, Refusal
from ecgportal.prepared import prepared

PREFIX = "ecgp_"
LAST_USE_PRECISION = timedelta(minutes=1)  # spares a write on nearly every request


@transaction.atomic
def create_token(
    actor: Actor, name: str, scopes: Collection[str], expires_at: datetime | None = None
) -> tuple[Token, str]:
    """Return the token and its secret, which cannot be had again."""
    _require_manager(actor)
    if beyond := set(scopes) - actor.scopes:
        raise Forbidden(f"You cannot grant a scope that you lack: {', '.join(sorted(beyond))}.")
    if expires_at and expires_at <= timezone.now():
        raise Refusal("The expiry is in the past. Give a later one, or none.", "expires_at")
    if actor.token and actor.token.expires_at:
        expires_at = min(expires_at or actor.token.expires_at, actor.token.expires_at)
    secret = PREFIX + secrets.token_hex(24)
    token = Token.objects.create(
        organisation=actor.organisation,
        name=name,
        digest=_digest(secret),
        hint=secret[: len(PREFIX) + 4],
        scopes=[scope for scope in Scope.values if scope in scopes],
        member=actor.member,
        expires_at=expires_at,
    )
    audit.record(actor, Action.ADMINISTERED, detail=f"made token {name}")
    return token, secret


def managed_tokens(actor: Actor) -> QuerySet[Token]:
    """An admin manages all of the organisation's tokens; other members their own."""
    _require_manager(actor)
    tokens = Token.visible_to(actor).select_related("member__user").order_by("-created_at")
    return tokens if Scope.ADMIN in actor.scopes else tokens.filter(member=actor.member)


@transaction.atomic
def revoke_token(actor: Actor, token: Token) -> None:
    token.delete()
    audit.record(actor, Action.ADMINISTERED, detail=f"revoked token {token.name}")


def find_token(secret: str) -> Token | None:
    """The live token with this secret. Finding it counts as a use."""
    now = timezone.now()
    token = next(iter(_tokens_with(_digest(secret))), None)
    if token is None or (token.expires_at and token.expires_at <= now):
        return None
    if token.last_used_at is None or now - token.last_used_at > LAST_USE_PRECISION:
        with suppress(OperationalError):  # a full disk is no reason to turn the caller away
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token


@prepared
def _tokens_with(digest: str) -> QuerySet[Token]:
    tokens = Token.objects.filter(digest=digest).select_related("organisation", "member__user")
    of_member = ("member__role", "member__name", "member__user__username")
    return tokens.only("name", "scopes", "expires_at", "last_used_at", "organisation", *of_member)


def _require_manager(actor: Actor) -> None:
    if actor.token:  # else a leaked token could outlive its revocation in a copy
        actor.require(Scope.ADMIN)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()  # 192 random bits need no slow hash
