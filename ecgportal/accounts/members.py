"""Adding, changing and removing an organisation's members."""

import secrets

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import ROLE_SCOPES, Action, Member, Organisation, Role, Scope
from ecgportal.errors import Conflict

DEFAULT_ORGANISATION = "Default"
REVIEWING_ROLES = [role for role, scopes in ROLE_SCOPES.items() if Scope.REVIEW in scopes]


def operator_of(organisation_name: str) -> Actor:
    """Whoever has the command line may act for any organisation, and found one."""
    organisation, _ = Organisation.objects.get_or_create(name=organisation_name)
    return Actor(organisation, "operator")


def reviewers(actor: Actor) -> QuerySet[Member]:
    """The members to whom a study can be assigned."""
    return Member.visible_to(actor).filter(role__in=REVIEWING_ROLES).select_related("user")


@transaction.atomic
def add_member(
    actor: Actor, username: str, role: str, name: str = "", single_sign_on: bool = False
) -> tuple[Member, str | None]:
    """Return the member and a generated password; None for one who uses single sign-on."""
    if User.objects.filter(username__iexact=User.normalize_username(username)).exists():
        raise Conflict("That user name is taken. Choose another.", "username")
    password = None if single_sign_on else _new_password()
    user = User.objects.create_user(username, password=password)
    member = Member.objects.create(organisation=actor.organisation, user=user, role=role, name=name)
    audit.record(actor, Action.ADMINISTERED, detail=f"added {username} as {role}")
    return member, password


@transaction.atomic
def change_member(
    actor: Actor, member: Member, role: str | None = None, name: str | None = None
) -> None:
    if role and role != member.role:
        _keep_an_admin(member)
        member.role = role
    if name is not None:
        member.name = name
    member.save(update_fields=["role", "name"])
    if member.role not in REVIEWING_ROLES:
        _release_studies(member)
    audit.record(actor, Action.ADMINISTERED, detail=f"changed {member.user} ({member.role})")


@transaction.atomic
def reset_password(actor: Actor, member: Member) -> str:
    """Give the member a new password, which also ends their sessions."""
    password = _new_password()
    member.user.set_password(password)
    member.user.save(update_fields=["password"])
    audit.record(actor, Action.ADMINISTERED, detail=f"reset the password of {member.user}")
    return password


@transaction.atomic
def remove_member(actor: Actor, member: Member) -> None:
    _keep_an_admin(member)
    audit.record(actor, Action.ADMINISTERED, detail=f"removed {member.user}")
    _release_studies(member)
    member.user.delete()


def _release_studies(member: Member) -> None:
    member.studies.update(assignee=None, updated_at=timezone.now())


def _keep_an_admin(leaving: Member) -> None:
    admins = Member.objects.filter(organisation=leaving.organisation_id, role=Role.ADMIN)
    if list(admins.select_for_update()) == [leaving]:
        raise Conflict("This is the last admin. Make another member an admin first.")


def _new_password() -> str:
    return secrets.token_hex(10)
