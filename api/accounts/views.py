from uuid import UUID

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.accounts import serializers as shapes
from api.endpoint import ANY_SCOPE, Endpoint
from api.paging import StablePages
from api.schema import schema_of
from ecgportal.accounts import bindings, members, tokens
from ecgportal.accounts.models import AuditEvent, Member, Scope
from ecgportal.accounts.organisation import change_settings


class Me(Endpoint):
    scopes = {"GET": ANY_SCOPE}

    @extend_schema(responses={200: schema_of(shapes.Caller)})
    def get(self, request: Request) -> Response:
        """Who is calling, and with which scopes."""
        name, organisation = self.actor.name, self.actor.organisation.name
        scopes = sorted(self.actor.scopes)
        member = str(self.actor.member.id) if self.actor.member else None
        return Response(
            shapes.Caller(name=name, organisation=organisation, scopes=scopes, member=member)
        )


class Tokens(Endpoint):
    scopes = {"GET": ANY_SCOPE, "POST": ANY_SCOPE}
    pagination_class = StablePages

    @extend_schema(responses=shapes.TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List tokens: a signed-in member's own, or all of them with the `admin` scope."""
        return self.page(shapes.TokenSerializer, tokens.managed_tokens(self.actor))

    @extend_schema(
        request=shapes.NewTokenSerializer, responses={201: shapes.TokenWithSecretSerializer}
    )
    def post(self, request: Request) -> Response:
        """Make a token with some of the caller's scopes. A token needs `admin` to make another."""
        token, secret = tokens.create_token(self.actor, **self.body(shapes.NewTokenSerializer))
        return self.answer(shapes.TokenWithSecretSerializer, token, 201, secret=secret)


class OneToken(Endpoint):
    scopes = {"DELETE": ANY_SCOPE}

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Revoke a token: a signed-in member's own, or any with the `admin` scope."""
        tokens.revoke_token(self.actor, tokens.managed_tokens(self.actor).get(pk=id))
        return Response(status=204)


class MemberEndpoint(Endpoint):
    def members(self) -> QuerySet[Member]:
        return (
            Member.visible_to(self.actor).select_related("user", "binding").order_by("created_at")
        )


class Members(MemberEndpoint):
    scopes = {"GET": Scope.ADMIN, "POST": Scope.ADMIN}
    pagination_class = StablePages

    @extend_schema(responses=shapes.MemberSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the organisation's members."""
        return self.page(shapes.MemberSerializer, self.members())

    @extend_schema(
        request=shapes.NewMemberSerializer, responses={201: shapes.MemberWithPasswordSerializer}
    )
    def post(self, request: Request) -> Response:
        """Add a member."""
        member, password = members.add_member(self.actor, **self.body(shapes.NewMemberSerializer))
        return self.answer(shapes.MemberWithPasswordSerializer, member, 201, secret=password)


class OneMember(MemberEndpoint):
    scopes = {"PATCH": Scope.ADMIN, "DELETE": Scope.ADMIN}

    @extend_schema(request=shapes.MemberChangeSerializer, responses=shapes.MemberSerializer)
    def patch(self, request: Request, id: UUID) -> Response:
        """Change a member's role or name."""
        member = self.members().get(pk=id)
        members.change_member(self.actor, member, **self.body(shapes.MemberChangeSerializer))
        return self.answer(shapes.MemberSerializer, member)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Remove a member, and with them their tokens."""
        members.remove_member(self.actor, self.members().get(pk=id))
        return Response(status=204)


class MemberPassword(MemberEndpoint):
    scopes = {"POST": Scope.ADMIN}

    @extend_schema(request=None, responses={200: schema_of(shapes.NewPassword)})
    def post(self, request: Request, id: UUID) -> Response:
        """Give a member a new generated password, which ends their sessions."""
        password = members.reset_password(self.actor, self.members().get(pk=id))
        return Response(shapes.NewPassword(password=password))


class MemberBinding(MemberEndpoint):
    scopes = {"DELETE": Scope.ADMIN}

    @extend_schema(responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Release a member from their account at the sign-on provider, and sign them out.

        The next account that signs in with the member's address is bound in its place.
        """
        bindings.release(self.actor, self.members().get(pk=id))
        return Response(status=204)


class Reviewers(Endpoint):
    scopes = {"GET": Scope.REVIEW}

    @extend_schema(responses=shapes.ReviewerSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the members to whom a study can be assigned, by name."""
        found = sorted(members.reviewers(self.actor), key=lambda one: one.shown_name.casefold())
        return Response(shapes.ReviewerSerializer(found, many=True).data)


class OwnOrganisation(Endpoint):
    scopes = {"GET": Scope.READ, "PUT": Scope.ADMIN, "PATCH": Scope.ADMIN}

    @extend_schema(responses=shapes.OrganisationSerializer)
    def get(self, request: Request) -> Response:
        """Read the organisation's name and settings."""
        return self.answer(shapes.OrganisationSerializer, self.actor.organisation)

    @extend_schema(request=shapes.OrganisationSerializer, responses=shapes.OrganisationSerializer)
    def put(self, request: Request) -> Response:
        """Set the retention period, and any other setting that is given.

        Studies that are already older are deleted within minutes.
        """
        change_settings(self.actor, **self.body(shapes.OrganisationSerializer))
        return self.get(request)

    @extend_schema(
        request=shapes.OrganisationChangeSerializer, responses=shapes.OrganisationSerializer
    )
    def patch(self, request: Request) -> Response:
        """Change the settings that are given."""
        change_settings(self.actor, **self.body(shapes.OrganisationChangeSerializer))
        return self.get(request)


class AuditTrail(Endpoint):
    scopes = {"GET": Scope.ADMIN}
    pagination_class = StablePages

    @extend_schema(parameters=[shapes.AuditQuery], responses=shapes.AuditEventSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Who read, exported, changed or deleted which study, newest first."""
        events = AuditEvent.visible_to(self.actor).filter(**self.filters(shapes.AuditQuery))
        return self.page(shapes.AuditEventSerializer, events)
