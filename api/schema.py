"""What the OpenAPI schema says of every route: its scope, its errors, and how to sign in."""

from copy import deepcopy
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import ResolvedComponent, resolve_type_hint
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.encoding import PLAIN_TYPES
from api.errors import ErrorBody
from api.fields import OBJECT_OR_TEXT
from api.incoming.forms import MULTIPART, URLENCODED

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
FORM_SUFFIXES = {MULTIPART: "Multipart", URLENCODED: "Form"}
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
            self._describe_forms(operation.get("requestBody", {}).get("content", {}))
            for response in operation["responses"].values():
                _add_plain_types(response.get("content", {}))
        return operation

    def _describe_forms(self, bodies: dict[str, Any]) -> None:
        """A generated client chooses the media type by the body's class, so each needs its own."""
        for media_type in FORM_SUFFIXES.keys() & bodies.keys():
            name = bodies[media_type]["schema"]["$ref"].rpartition("/")[2]
            component = self.registry[name, ResolvedComponent.SCHEMA]
            if len(bodies) > 1:
                name += FORM_SUFFIXES[media_type]
                component = ResolvedComponent(
                    name, component.type, deepcopy(component.schema), name
                )
                self.registry.register_on_missing(component)
                bodies[media_type] = {"schema": component.ref}
            for field in component.schema["properties"].values():
                _fit_to_form(field, media_type)


def _fit_to_form(field: dict[str, Any], media_type: str) -> None:
    """A form has no null, and only a part of a multipart one can be an object."""
    if field.pop("nullable", False) and "enum" in field:
        field["enum"] = [value for value in field["enum"] if value is not None]
    if media_type == URLENCODED and field.items() >= OBJECT_OR_TEXT.items():
        del field["oneOf"]
        field["type"] = "string"


def _add_plain_types(contents: dict[str, Any]) -> None:
    for media_type in PLAIN_TYPES.keys() & contents.keys():
        contents[PLAIN_TYPES[media_type]] = deepcopy(contents[media_type])


def list_null_in_enums(result: Any, **_: Any) -> Any:
    """In OpenAPI 3.0.3, `nullable` does not add null to an `enum`. Mends the schema in place."""
    if isinstance(result, dict):
        if result.get("nullable") is True and None not in result.get("enum", [None]):
            result["enum"] = [*result["enum"], None]
        list_null_in_enums(list(result.values()))
    elif isinstance(result, list):
        for item in result:
            list_null_in_enums(item)
    return result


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
