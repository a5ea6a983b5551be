"""Pages of a list that is ordered by several keys."""

from collections.abc import Iterator
from typing import Any

import orjson
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from rest_framework.pagination import Cursor
from rest_framework.request import Request

from api.paging import StablePages
from ecgportal.errors import Refusal

Keys = tuple[str, ...]
Place = tuple[Any, ...]  # the values of the keys


class KeysetPages(StablePages):
    """The cursor holds every key of a row, none null and the last its id.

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
            places = _places_after(queryset, keys, position, size + 1)
        except (ValidationError, ValueError, TypeError, OverflowError) as error:
            raise Refusal(self.invalid_cursor_message, "cursor") from error
        onward = self._link(places[size - 1], backwards) if len(places) > size else None
        back = self._link(places[0] if places else None, not backwards) if position else None
        self.links = (back, onward) if backwards else (onward, back)
        ids = dict.fromkeys(place[-1] for place in places[:size])
        rows = queryset.order_by().in_bulk(ids)
        return [rows[id] for id in (reversed(ids) if backwards else ids) if id in rows]

    def get_next_link(self) -> str | None:
        return self.links[0] if self.links else super().get_next_link()

    def get_previous_link(self) -> str | None:
        return self.links[1] if self.links else super().get_previous_link()

    def _link(self, place: Place | None, backwards: bool) -> str:
        """Without a place, the page at the end of the list."""
        position: Any = orjson.dumps(list(map(str, place))).decode() if place else None
        return self.encode_cursor(Cursor(0, backwards, position))


def _places_after(rows: QuerySet[Any], keys: Keys, position: Any, limit: int) -> list[Place]:
    """Only the keys are sorted, which an index can give without the rows."""
    places: list[Place] = []
    for stretch, order in _stretches_after(keys, position) if position else [(Q(), keys)]:
        ordered = rows.filter(stretch).order_by(*order)
        places += ordered.values_list(*(key.lstrip("-") for key in keys))[: limit - len(places)]
        if len(places) == limit:
            break
    return places


def _stretches_after(keys: Keys, position: str) -> Iterator[tuple[Q, Keys]]:
    """First the rows that differ only in the last key, and so on. An index finds each at once."""
    values = orjson.loads(position)
    equal = list(zip((key.lstrip("-") for key in keys), values, strict=True))
    if not all(isinstance(value, str) and "\0" not in value for value in values):
        raise ValueError(position)
    for at, (name, value) in reversed(list(enumerate(equal))):
        beyond = "lt" if keys[at][0] == "-" else "gt"
        yield Q(*equal[:at], (f"{name}__{beyond}", value)), keys[at:]
