"""Pages of `{count, next, previous, results}`."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter
from rest_framework.pagination import CursorPagination, LimitOffsetPagination
from rest_framework.request import Request
from rest_framework.response import Response

from ecgportal.errors import Refusal


class StablePages(CursorPagination):
    """By cursor, so that no row is skipped or repeated while new ones arrive."""

    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 500
    offset_cutoff = 100_000  # rows with one and the same time are told apart by offset
    invalid_cursor_message = "This cursor is not valid. Follow 'next' and 'previous' as they are."

    def get_ordering(self, request: Request, queryset: QuerySet, view: Any) -> tuple[str, ...]:
        return tuple(map(str, queryset.query.order_by)) or ("-created_at",)

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        self.count = queryset.count()
        try:
            return super().paginate_queryset(queryset, request, view)
        except (ValidationError, ValueError, OverflowError) as error:
            raise Refusal(self.invalid_cursor_message, "cursor") from error

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"count": self.count, **super().get_paginated_response(data).data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        page = super().get_paginated_response_schema(schema)
        page["properties"]["count"] = {"type": "integer"}
        return page | {"required": list(page["properties"])}


class BeatPages(LimitOffsetPagination):
    default_limit = 5000
    max_limit = 20_000
    PARAMETERS = (
        OpenApiParameter("limit", int, description=f"{default_limit}; {max_limit} at most."),
        OpenApiParameter("offset", int),
    )

    def get_count(self, queryset: Any) -> int:
        return len(queryset)
