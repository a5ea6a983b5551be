from typing import Any, TypedDict

from django.contrib.auth.validators import UnicodeUsernameValidator
from rest_framework import serializers

from api.fields import Moment
from api.schema import typed_json
from ecgportal.accounts.models import (
    Action,
    AuditEvent,
    Binding,
    Member,
    Organisation,
    Role,
    Scope,
    Token,
)
from ecgportal.accounts.organisation import check_assigning_authority, check_identifier_system

RETENTION_DAYS: dict[str, Any] = {
    "min_value": 1,
    "max_value": 36_500,
    "help_text": "Studies are deleted this long after they came in. Null keeps them.",
}


class Caller(TypedDict):
    name: str
    organisation: str
    scopes: list[str]
    member: str | None  # the id; null for a token that is no member's


class NewPassword(TypedDict):
    password: str


class TokenSerializer(serializers.ModelSerializer):
    scopes = typed_json(list[str])
    owner = serializers.CharField(source="member.user.username", read_only=True, allow_null=True)

    class Meta:
        model = Token
        fields = read_only_fields = [
            *("id", "name", "hint", "scopes", "owner", "created_at", "expires_at", "last_used_at"),
        ]


class TokenWithSecretSerializer(TokenSerializer):
    token = serializers.SerializerMethodField(help_text="Shown only here.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]

    def get_token(self, token: Token) -> str:
        return self.context["secret"]


class NewTokenSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=100)
    scopes = serializers.ListField(child=serializers.ChoiceField(Scope.choices), min_length=1)
    expires_at = Moment(required=False, allow_null=True)


class BindingSerializer(serializers.ModelSerializer):
    """The account at the sign-on provider. A member has none until their first single sign-on."""

    class Meta:
        model = Binding
        fields = read_only_fields = ["issuer", "subject", "created_at"]


class MemberSerializer(serializers.ModelSerializer):
    username = serializers.CharField(source="user.username", read_only=True)
    last_login = serializers.DateTimeField(
        source="user.last_login", read_only=True, allow_null=True
    )
    binding = BindingSerializer(read_only=True, allow_null=True)

    class Meta:
        model = Member
        fields = read_only_fields = [
            *("id", "username", "name", "role", "created_at", "last_login", "binding"),
        ]


class ReviewerSerializer(serializers.Serializer):
    id = serializers.UUIDField(read_only=True)
    name = serializers.CharField(source="shown_name", read_only=True)


class MemberWithPasswordSerializer(MemberSerializer):
    password = serializers.SerializerMethodField(help_text="Generated, and shown only here.")

    class Meta(MemberSerializer.Meta):
        fields = [*MemberSerializer.Meta.fields, "password"]

    def get_password(self, member: Member) -> str | None:
        return self.context["secret"]


class MemberChangeSerializer(serializers.Serializer):
    role = serializers.ChoiceField(Role.choices, required=False)
    name = serializers.CharField(max_length=150, required=False, allow_blank=True)


class NewMemberSerializer(MemberChangeSerializer):
    username = serializers.CharField(max_length=150, validators=[UnicodeUsernameValidator()])
    role = serializers.ChoiceField(Role.choices)
    single_sign_on = serializers.BooleanField(
        default=False, help_text="No password; the user name is the address at the provider."
    )


class OrganisationChangeSerializer(serializers.ModelSerializer):
    forbid_deleting_signed = serializers.BooleanField(
        required=False,
        help_text="Whether a study that was ever signed is kept from deletion, by retention too.",
    )

    class Meta:
        model = Organisation
        fields = [
            *("name", "retention_days", "forbid_deleting_signed"),
            *("assigning_authority", "identifier_system"),
        ]
        read_only_fields = ["name"]
        extra_kwargs: dict[str, dict[str, Any]] = {
            "retention_days": RETENTION_DAYS,
            "assigning_authority": {
                "validators": [check_assigning_authority],
                "help_text": "For HL7's PID-3.4: `STMARY`, or `STMARY&1.2.3.4&ISO`.",
            },
            "identifier_system": {
                "validators": [check_identifier_system],
                "help_text": "For FHIR's `Patient.identifier.system`: an absolute URI.",
            },
        }


class OrganisationSerializer(OrganisationChangeSerializer):
    retention_days = serializers.IntegerField(allow_null=True, **RETENTION_DAYS)


class AuditEventSerializer(serializers.ModelSerializer):
    class Meta:
        model = AuditEvent
        fields = read_only_fields = ["id", "created_at", "actor", "action", "study", "detail"]


class AuditQuery(serializers.Serializer):
    study = serializers.UUIDField(required=False)
    action = serializers.ChoiceField(Action.values, required=False)
