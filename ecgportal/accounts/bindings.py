"""Which account at the sign-on provider is which member.

Addresses change and pass to other people. Only issuer and subject name one person for good
(OpenID Connect Core 1.0, 5.7), so the address decides the first sign-in and no later one.
"""

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import IntegrityError, transaction
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, Binding, Member
from ecgportal.accounts.sign_on_failure import Advice, SignOnFailure


def bound_member(issuer: str, subject: str) -> Member | None:
    return Member.objects.filter(binding__issuer=issuer, binding__subject=subject).first()


@transaction.atomic
def bind(address: str, issuer: str, subject: str) -> Member:
    """Bind the member whose user name is the verified `address` to `subject` at `issuer`."""
    alike = Member.objects.filter(user__username__iexact=address).select_related("user")
    # PostgreSQL compares capitals, by which a dotless ı would pass for an i.
    named = [member for member in alike if member.user.username.lower() == address.lower()]
    if len(named) != 1:
        raise SignOnFailure("The address is the user name of no member.", Advice.NO_MEMBER)
    [member] = named
    try:
        _, is_new = Binding.objects.get_or_create(member=member, issuer=issuer, subject=subject)
    except IntegrityError as error:
        reason = f"The address is that of member {member.id}, who is bound to another account."
        raise SignOnFailure(reason, Advice.TAKEN) from error
    if is_new and (actor := Actor.of_user(member.user)):
        audit.record(actor, Action.ADMINISTERED, detail=f"bound {member.user} to {issuer}")
    return member


@transaction.atomic
def release(actor: Actor, member: Member) -> None:
    """As `actor`, free `member` to be bound again. Whoever held the binding is signed out."""
    deleted, _ = Binding.objects.filter(member=member).delete()
    if not deleted:
        return
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(member.user_id):
            session.delete()
    audit.record(actor, Action.ADMINISTERED, detail=f"released the binding of {member.user}")
