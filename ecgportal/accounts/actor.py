"""Who is asking: a signed-in member, a token, or the service itself."""

from dataclasses import dataclass
from typing import Self
from uuid import UUID

from django.contrib.auth.models import AbstractBaseUser, AnonymousUser
from django.db.models import QuerySet

from ecgportal.accounts.models import ROLE_SCOPES, Member, Organisation, Scope, Token
from ecgportal.errors import Forbidden
from ecgportal.prepared import prepared


@dataclass(frozen=True)
class Actor:
    organisation: Organisation
    name: str
    scopes: frozenset[str] = frozenset(Scope.values)
    id: UUID | None = None
    member: Member | None = None
    token: Token | None = None

    @classmethod
    def of_user(cls, user: AbstractBaseUser | AnonymousUser) -> Self | None:
        if user.is_anonymous:
            return None
        member = next(iter(_members_for(user.pk)), None)
        if member is None:
            return None
        username = user.get_username()
        name = f"{member.name} ({username})" if member.name else username
        return cls(member.organisation, name, ROLE_SCOPES[member.role], member.id, member)

    @classmethod
    def of_token(cls, token: Token) -> Self:
        name, scopes = f"token {token.name}", frozenset(token.scopes)
        if token.member:
            name += f" of {token.member.user.get_username()}"
            scopes &= ROLE_SCOPES[token.member.role]
        return cls(token.organisation, name, scopes, token.id, token.member, token)

    def require(self, scope: str) -> None:
        if scope not in self.scopes:
            remedy = "Use a token that has it." if self.token else "Ask an admin for another role."
            raise Forbidden(f"This needs the '{scope}' scope. {remedy}")


@prepared
def _members_for(user: int) -> QuerySet[Member]:
    return Member.objects.select_related("organisation").filter(user=user)
