"""What every view of the API starts from."""

from collections.abc import Iterable
from typing import Any, cast
from uuid import UUID

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header
from rest_framework.generics import GenericAPIView
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.studies.models import Analysis, Study

ANY_SCOPE = ""


class Endpoint(GenericAPIView):
    scopes: dict[str, str] = {}  # by HTTP method
    largest_json_bytes = 1 << 20
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]

    @property
    def actor(self) -> Actor:
        return cast(Actor, self.request.auth)

    def body(self, shape: type[Serializer]) -> dict[str, Any]:
        return _checked(shape(data=self.request.data))

    def query(self, shape: type[Serializer]) -> dict[str, Any]:
        return _checked(shape(data=self.request.query_params))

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
