"""Slows the guessing of passwords, audits each sign-in, and logs each failure."""

import logging
import math
from datetime import timedelta

from django.contrib.auth import authenticate, login
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac
from rest_framework.throttling import BaseThrottle

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, SignInFailure
from ecgportal.errors import Refusal

logger = logging.getLogger(__name__)

WINDOW = timedelta(minutes=10)
FAILURES_PER_NAME = 8
FAILURES_PER_ADDRESS = 40  # a whole ward can share one address


class TooManyAttempts(Refusal):
    status = 429
    code = "throttled"

    def __init__(self, wait_s: int) -> None:
        minutes = math.ceil(wait_s / 60)
        super().__init__(f"Too many failed attempts to sign in. Try again in {minutes} min.")
        self.wait_s = wait_s


def sign_in(request: HttpRequest, username: str, password: str) -> None:
    username = User.normalize_username(username)
    address = BaseThrottle().get_ident(request)  # type: ignore[arg-type]
    # Counted before the slow check, so that guesses sent together are all counted.
    attempt = _count_attempt(
        {f"name {username.casefold()}": FAILURES_PER_NAME, f"from {address}": FAILURES_PER_ADDRESS}
    )
    user = authenticate(request, username=username, password=password)
    actor = Actor.of_user(user) if user else None
    if actor is None:
        log_failure("password", "The user name or password is wrong.")
        raise Refusal("The user name or password is wrong. An admin can give you a new password.")
    SignInFailure.objects.filter(pk__in=attempt).delete()
    login(request, user)
    audit.record(actor, Action.SIGNED_IN)


def log_failure(method: str, reason: str) -> None:
    """Log that a sign-in by `method` failed. The `reason` must name nobody."""
    logger.warning("Sign-in failed", extra={"facts": {"by": method, "reason": reason}})


def forget_old_failures() -> None:
    SignInFailure.objects.filter(at__lt=timezone.now() - WINDOW).delete()


@transaction.atomic
def _count_attempt(limits: dict[str, int]) -> list[int]:
    now = timezone.now()
    rows = []
    for source, limit in limits.items():
        # Hashed, because people type passwords into the name field.
        key = salted_hmac("sign-in", source, algorithm="sha256").hexdigest()
        recent = SignInFailure.objects.filter(key=key, at__gt=now - WINDOW).order_by("-at")
        if oldest := recent[limit - 1 :].first():
            log_failure("password", "There were too many failed attempts.")
            raise TooManyAttempts(math.ceil((oldest.at + WINDOW - now).total_seconds()))
        rows.append(SignInFailure.objects.create(key=key).pk)
    return rows
