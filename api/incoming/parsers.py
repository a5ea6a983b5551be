"""Has the REST framework read a body with this package, in place of its own parsers."""

from collections.abc import Mapping
from functools import cached_property
from typing import IO, Any

from rest_framework.parsers import BaseParser, DataAndFiles
from rest_framework.request import Request

from api.incoming.documents import parse_json
from api.incoming.forms import MULTIPART, URLENCODED, parse_multipart, parse_urlencoded


class WholeRequest(Request):
    @cached_property
    def stream(self) -> IO[bytes] | None:
        return (self.parser_context or {})["view"].body_stream()


class _Parser(BaseParser):
    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        parameters = (parser_context or {})["request"].content_params
        return self.read(stream, parameters.get("charset", ""), parameters.get("boundary", ""))

    def read(self, body: IO[bytes], charset: str, boundary: str) -> Any:
        raise NotImplementedError


class JsonParser(_Parser):
    media_type = "application/json"

    def read(self, body: IO[bytes], charset: str, boundary: str) -> Any:
        return parse_json(body.read(), charset)


class FormParser(_Parser):
    media_type = URLENCODED

    def read(self, body: IO[bytes], charset: str, boundary: str) -> Any:
        return parse_urlencoded(body.read(), charset)


class MultipartParser(_Parser):
    media_type = MULTIPART

    def read(self, body: IO[bytes], charset: str, boundary: str) -> Any:
        return DataAndFiles(*parse_multipart(body, boundary, charset))


class BinaryParser(_Parser):
    media_type = "application/octet-stream"

    def read(self, body: IO[bytes], charset: str, boundary: str) -> Any:
        return body.read()
