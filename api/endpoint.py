"""What every view of the API starts from."""

from collections.abc import Iterable
from typing import IO, Any, cast
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.utils.http import content_disposition_header
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from api.encoding import PLAIN_TYPES
from api.incoming.body import receive_body
from api.incoming.names import check_filters, check_form, check_identity
from api.incoming.parsers import WholeRequest
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.studies.models import Analysis, Study

ANY_SCOPE = ""


class Endpoint(GenericAPIView):
    scopes: dict[str, str] = {}  # by HTTP method
    largest_body_bytes = 1 << 20
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.auth)

    def initialize_request(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Request:
        plain: Any = super().initialize_request(request, *args, **kwargs)
        return WholeRequest(
            request, plain.parsers, plain.authenticators, plain.negotiator, plain.parser_context
        )

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        _ = request.stream  # a cut request changes nothing, even if its view needs no body

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        media_type = response.get("Content-Type", "").partition(";")[0]
        if (plain := PLAIN_TYPES.get(media_type)) and request.headers.get("Accept") == plain:
            response["Content-Type"] = response["Content-Type"].replace(media_type, plain)
        return super().finalize_response(request, response, *args, **kwargs)

    def body_stream(self) -> IO[bytes] | None:
        return receive_body(self.request._request, self.largest_body_bytes)

    def body(
        self, shape: type[Serializer], identity: type[Serializer] | None = None
    ) -> dict[str, Any]:
        """`identity` has those of the shape's fields that say whose recording it is."""
        data, query = self.request.data, self.request.query_params
        serializer = shape(data=data)
        check_form(data, serializer.fields)
        if identity:
            may_clear = self.request.method == "PATCH"
            check_identity(data, query, serializer.fields, identity().fields, may_clear)
        return _checked(serializer)

    def query(self, shape: type[Serializer]) -> dict[str, Any]:
        return self._checked_query(shape(data=self.request.query_params))

    def filters(self, shape: type[Serializer]) -> dict[str, Any]:
        """The query of a list."""
        serializer = shape(data=self.request.query_params)
        check_filters(self.request.query_params, serializer.fields)
        return self._checked_query(serializer)

    def _checked_query(self, serializer: Serializer) -> dict[str, Any]:
        check_form(self.request.query_params, serializer.fields)
        return _checked(serializer)

    def answer(
        self, shape: type[Serializer], value: object, status: int = 200, **context: object
    ) -> Response:
        return Response(shape(value, context={"request": self.request, **context}).data, status)

    def page(self, shape: type[Serializer], rows: QuerySet[Any]) -> Response:
        context = {"request": self.request}
        return self.get_paginated_response(
            shape(self.paginate_queryset(rows), many=True, context=context).data
        )

    def study(self, id: UUID, action: Action | None = Action.READ, detail: str = "") -> Study:
        """The caller's study. Pass None where the service itself writes the audit entry."""
        study = Study.visible_to(self.actor).get(pk=id)
        if action:
            audit.record(self.actor, action, study.id, detail)
        return study

    def analysis(self, id: UUID, action: Action | None = Action.READ, detail: str = "") -> Analysis:
        analysis = Analysis.visible_to(self.actor).select_related("study").get(pk=id)
        if action:
            audit.record(self.actor, action, analysis.study_id, detail)
        return analysis


def download(
    pieces: Iterable[bytes | str], content_type: str, name: str, attachment: bool = True
) -> StreamingHttpResponse:
    disposition = content_disposition_header(attachment, name)
    return StreamingHttpResponse(pieces, content_type, headers={"Content-Disposition": disposition})


def _checked(serializer: Serializer) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data
