"""Pages of a list that is ordered by several keys."""

from typing import Any

import orjson
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from rest_framework.pagination import Cursor
from rest_framework.request import Request

from api.paging import StablePages
from ecgportal.errors import Refusal


class KeysetPages(StablePages):
    """The cursor holds every key of a row, none null and the last unique.

    The base class holds only the first and counts the rows that equal it, so it would skip one
    whenever an urgent study is signed. It still serves an order by one key.
    """

    links: tuple[str | None, str | None] | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        keys = self.get_ordering(request, queryset, view)
        if len(keys) == 1:
            return super().paginate_queryset(queryset, request, view)
        self.count, self.base_url = queryset.count(), request.build_absolute_uri()
        size = self.get_page_size(request) or self.page_size
        _, backwards, position = self.decode_cursor(request) or (0, False, None)
        if backwards:
            keys = tuple(key[1:] if key[0] == "-" else f"-{key}" for key in keys)
        try:
            rows = list(_after(queryset.order_by(*keys), keys, position)[: size + 1])
        except (ValidationError, ValueError, TypeError, OverflowError) as error:
            raise Refusal(self.invalid_cursor_message, "cursor") from error
        onward = self._link(rows[size - 1], keys, backwards) if len(rows) > size else None
        rows = rows[:size]
        back = self._link(rows[0] if rows else None, keys, not backwards) if position else None
        self.links = (back, onward) if backwards else (onward, back)
        return rows[::-1] if backwards else rows

    def get_next_link(self) -> str | None:
        return self.links[0] if self.links else super().get_next_link()

    def get_previous_link(self) -> str | None:
        return self.links[1] if self.links else super().get_previous_link()

    def _link(self, row: object, keys: tuple[str, ...], backwards: bool) -> str:
        """Without a row, the page at the end of the list."""
        position: Any = None
        if row:
            position = orjson.dumps([str(getattr(row, key.lstrip("-"))) for key in keys]).decode()
        return self.encode_cursor(Cursor(0, backwards, position))


def _after(rows: QuerySet[Any], keys: tuple[str, ...], position: Any) -> QuerySet[Any]:
    if not position:
        return rows
    later = Q()
    for key, value in reversed(list(zip(keys, orjson.loads(position), strict=True))):
        if not isinstance(value, str) or "\0" in value:
            raise ValueError(key)
        name, beyond = (key[1:], "lt") if key[0] == "-" else (key, "gt")
        past = Q((f"{name}__{beyond}", value))
        # In this form an index can start at the first key.
        later = Q((f"{name}__{beyond}e", value)) & (past | later) if later else past
    return rows.filter(later)
