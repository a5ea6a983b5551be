"""JSON by orjson, which writes numpy arrays directly and NaN as null."""

from collections.abc import Iterable
from typing import Any

import orjson
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

# Generated clients know only the second of each pair, so a caller may ask for that label.
PLAIN_TYPES = {
    "application/pdf": "application/octet-stream",
    "x-application/hl7-v2+er7": "text/plain",
}


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(self, data: Any, *_: Any, **__: Any) -> bytes:
        if data is None:
            return b""
        options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS | orjson.OPT_UTC_Z
        return orjson.dumps(data, default=_as_list, option=options)


class RouteDecidesFormat(DefaultContentNegotiation):
    """Each route has one format, so `Accept: application/pdf` must not end in a 406."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type


def _as_list(value: Any) -> Any:
    return value.tolist()  # arrays of text, or with strides, which orjson leaves to us
