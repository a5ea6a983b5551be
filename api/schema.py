"""What the OpenAPI schema says of every route: its scope, its errors, and how to sign in."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import ResolvedComponent, resolve_type_hint
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.errors import ErrorBody

ERRORS = {
    "400": "The request is malformed; `fields` says where.",
    "401": "The token is missing, unknown, expired or revoked.",
    "403": "The token or role lacks the scope.",
    "404": "No such thing in the caller's organisation.",
    "409": "The request does not fit the present state, such as a result that is not ready.",
    "429": "Throttled; see `Retry-After`.",
    "503": "The database or storage is out of reach; see `Retry-After`.",
}
BODY_ERRORS = {"413": "Past a stated limit.", "415": "A content type that the route does not take."}
TOO_LONG = {
    "description": "The address is too long. The web server answers this itself.",
    "content": {"text/html": {}},
}


def schema_of(hint: Any) -> dict[str, Any]:
    """The schema of a type hint, such as one of the library's TypedDicts."""
    return resolve_type_hint(hint)


def typed_json(hint: Any, nullable: bool = False, **kwargs: Any) -> serializers.Field:
    """A field that passes stored JSON through, described by a type hint or a schema."""
    schema = hint if isinstance(hint, dict) else schema_of(hint)

    @extend_schema_field(schema)
    class Described(serializers.JSONField): ...

    return Described(read_only=True, allow_null=nullable, **kwargs)


class Schema(AutoSchema):
    def get_description(self) -> str:  # type: ignore[override]
        scope = getattr(self.view, "scopes", {}).get(self.method)
        return super().get_description() + (f"\n\nScope: `{scope}`." if scope else "")

    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            error = ResolvedComponent("Error", ResolvedComponent.SCHEMA, schema_of(ErrorBody))
            error.object = "Error"
            self.registry.register_on_missing(error)
            for status, meaning in (
                ERRORS | (BODY_ERRORS if "requestBody" in operation else {})
            ).items():
                content = {"application/json": {"schema": error.ref}}
                operation["responses"].setdefault(
                    status, {"description": meaning, "content": content}
                )
            operation["responses"]["414"] = TOO_LONG
        return operation


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "api.access.BearerAuthentication"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}


class SessionScheme(OpenApiAuthenticationExtension):
    target_class = "api.access.MemberSessionAuthentication"
    name = "session"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "apiKey", "in": "cookie", "name": "sessionid"}
