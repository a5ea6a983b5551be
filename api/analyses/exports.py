"""An analysis as files. Each is an export in the audit trail."""

from uuid import UUID

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from api.analyses.serializers import AnnotationQuery
from api.endpoint import Endpoint, download
from delineation.exports import beats_csv, matrix_csv, wfdb_annotations
from ecgportal.accounts.models import Action, Scope
from ecgportal.studies.results import StoredResult


class Export(Endpoint):
    scopes = {"GET": Scope.READ}


class BeatsCsv(Export):
    @extend_schema(operation_id="beats_csv", responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, id: UUID) -> StreamingHttpResponse:
        """Every beat, one a row."""
        result = StoredResult(self.analysis(id, Action.EXPORTED, "beats.csv")).result()
        return download(beats_csv(result), "text/csv; charset=utf-8", f"beats-{id}.csv")


class MatrixCsv(Export):
    @extend_schema(operation_id="matrix_csv", responses={(200, "text/csv"): OpenApiTypes.STR})
    def get(self, request: Request, id: UUID) -> StreamingHttpResponse:
        """The measurement matrix, one lead a row. Without a matrix, the answer is 400."""
        report = StoredResult(self.analysis(id, Action.EXPORTED, "matrix.csv")).report()
        return download(matrix_csv(report), "text/csv; charset=utf-8", f"matrix-{id}.csv")


class Annotations(Export):
    @extend_schema(
        operation_id="annotations_atr",
        parameters=[AnnotationQuery],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, id: UUID) -> StreamingHttpResponse:
        """The beats and rhythm as a WFDB annotation file."""
        result = StoredResult(self.analysis(id, Action.EXPORTED, "annotations.atr")).result()
        content = wfdb_annotations(result, **self.query(AnnotationQuery))
        return download([content], "application/octet-stream", f"{id}.atr")
