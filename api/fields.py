"""Input fields that several routes share."""

import math
from datetime import datetime
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.incoming.documents import parse_json
from ecgportal.errors import Refusal

OBJECT_OR_TEXT = {"oneOf": [{"type": "object"}, {"type": "string"}]}


class Number(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(value):
            self.fail("invalid")
        return value


class Moment(serializers.DateTimeField):
    def to_internal_value(self, value: Any) -> datetime:
        if isinstance(value, str) and "T" in value:
            value = value.replace(" ", "+")  # the plus of a time zone, sent unescaped in a query
        moment = super().to_internal_value(value)
        if not 1900 <= moment.year <= 9000:
            raise Refusal("The year is out of range. Give a time in ISO 8601.", self.field_name)
        return moment


class Names(serializers.ListField):
    """A list, a repeated field, or one string with commas."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("child", serializers.CharField(max_length=100))
        super().__init__(max_length=64, **kwargs)

    def to_internal_value(self, data: Any) -> list[Any]:
        items = [data] if isinstance(data, str) else data
        if isinstance(items, list) and all(isinstance(item, str) for item in items):
            items = [name.strip() for item in items for name in item.split(",") if name.strip()]
        return super().to_internal_value(items)


@extend_schema_field(OBJECT_OR_TEXT)
class JsonObject(serializers.Field):
    """An object, or its JSON as text, which is all that a form can hold."""

    def to_internal_value(self, data: Any) -> Any:
        is_text = data and isinstance(data, str)
        return parse_json(data.encode(), field=self.field_name) if is_text else data


class SpanQuery(serializers.Serializer):
    start_s = Number(min_value=0, max_value=1e9, required=False, help_text="From the first sample.")
    end_s = Number(min_value=0, max_value=1e9, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("end_s", math.inf) <= attrs.get("start_s", 0):
            raise Refusal("end_s must be later than start_s.", "end_s")
        return attrs
