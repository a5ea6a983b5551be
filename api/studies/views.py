from typing import IO
from uuid import UUID

from django.http import Http404, StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import Endpoint, download
from api.incoming.body import open_body
from api.incoming.parsers import FormParser, JsonParser, MultipartParser
from api.schema import schema_of
from api.studies import serializers as shapes
from api.studies.identity import ConfirmationSerializer, IdentityFields
from api.studies.paging import KeysetPages
from api.studies.serializers import ReadingFields, StudySerializer, given, orders_in
from delineation.comparison import Comparison
from ecgportal.accounts import audit
from ecgportal.accounts.models import Action, Scope
from ecgportal.errors import Refusal
from ecgportal.reviews.amending import amend_study
from ecgportal.studies.analyses import run_more
from ecgportal.studies.comparison import compare_analyses
from ecgportal.studies.doubts import confirm_identity
from ecgportal.studies.earlier import EarlierEcg, compare_with_earlier
from ecgportal.studies.handover import hand_over
from ecgportal.studies.history import History, patient_history
from ecgportal.studies.intake import accept_upload, admit_upload
from ecgportal.studies.originals import original_pieces
from ecgportal.studies.removal import delete_study
from ecgportal.studies.samples import accept_sample
from ecgportal.studies.search import StudyCounts, count_studies, find_studies
from ecgportal.studies.signal import StoredSignal

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key",
    location=OpenApiParameter.HEADER,
    description="Sending the same request again with the same key makes nothing new.",
)


def idempotency_key(request: Request) -> str:
    key = request.headers.get("Idempotency-Key", "")
    if len(key) > 255 or not key.isprintable():
        raise Refusal("Give an Idempotency-Key of 255 printable characters at most.")
    return key


class Studies(Endpoint):
    scopes = {"GET": Scope.READ, "POST": Scope.WRITE}
    parser_classes = [MultipartParser]
    pagination_class = KeysetPages

    def body_stream(self) -> IO[bytes] | None:
        """As it arrives, since it may be gigabytes. The parser reads it to its end."""
        if self.request.method != "POST":
            return super().body_stream()
        return open_body(self.request._request, admit_upload)

    @extend_schema(parameters=[shapes.StudyQuery], responses=StudySerializer(many=True))
    def get(self, request: Request) -> Response:
        """List studies, newest first. The worklist is `signed=false&ordering=urgency`."""
        studies = find_studies(self.actor, self.filters(shapes.StudyQuery))
        audit.record(self.actor, Action.LISTED)
        return self.page(StudySerializer, studies)

    @extend_schema(
        parameters=[IDEMPOTENCY_KEY],
        request=shapes.UploadSerializer,
        responses={202: StudySerializer},
    )
    def post(self, request: Request) -> Response:
        """Upload recordings. Each becomes a study; the answer is the first of the batch."""
        form = self.body(shapes.UploadSerializer, IdentityFields)
        study = accept_upload(
            self.actor,
            form["file"],
            orders_in(form),
            given(IdentityFields, form),
            given(ReadingFields, form),
            idempotency_key(request),
        )
        response = self.answer(StudySerializer, study, 202)
        response["Location"] = request.build_absolute_uri(f"{study.id}/")
        return response


class Counts(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(parameters=[shapes.StudyFilter], responses={200: schema_of(StudyCounts)})
    def get(self, request: Request) -> Response:
        """Count the studies that the list's filters match, by state and by status."""
        counts = count_studies(self.actor, self.filters(shapes.StudyFilter))
        audit.record(self.actor, Action.LISTED)
        return Response(counts)


class Samples(Endpoint):
    scopes = {"POST": Scope.WRITE}

    @extend_schema(request=shapes.SampleSerializer, responses={202: StudySerializer})
    def post(self, request: Request) -> Response:
        """Make a study of a real twelve-lead ECG, or of a synthetic Holter recording."""
        sample = self.body(shapes.SampleSerializer)["sample"]
        return self.answer(StudySerializer, accept_sample(self.actor, sample), 202)


class OneStudy(Endpoint):
    scopes = {"GET": Scope.READ, "PATCH": Scope.WRITE, "DELETE": Scope.DELETE}
    parser_classes = [JsonParser, MultipartParser, FormParser]

    @extend_schema(responses=StudySerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """Read a study. Poll until its status is neither `queued` nor `running`."""
        return self.answer(StudySerializer, self.study(id))

    @extend_schema(request=shapes.StudyChangeSerializer, responses=StudySerializer)
    def patch(self, request: Request, id: UUID) -> Response:
        """Correct the identity, or give a rate, unit or columns and have the file read again."""
        study = self.study(id, None)
        change = self.body(shapes.StudyChangeSerializer, IdentityFields)
        amend_study(self.actor, study, given(IdentityFields, change), given(ReadingFields, change))
        return self.answer(StudySerializer, self.study(id, None))

    @extend_schema(parameters=[shapes.DeletionQuery], responses={204: None})
    def delete(self, request: Request, id: UUID) -> Response:
        """Delete a study with its files, results and signed reports."""
        delete_study(self.actor, self.study(id, None), **self.query(shapes.DeletionQuery))
        return Response(status=204)


class Handover(Endpoint):
    scopes = {"PATCH": Scope.REVIEW}

    @extend_schema(request=shapes.HandoverSerializer, responses=StudySerializer)
    def patch(self, request: Request, id: UUID) -> Response:
        """Assign a study, or mark it as prepared for a physician. A signature stays."""
        hand_over(self.actor, self.study(id, None), self.body(shapes.HandoverSerializer))
        return self.answer(StudySerializer, self.study(id, None))


class Confirmation(Endpoint):
    scopes = {"POST": Scope.REVIEW}

    @extend_schema(request=ConfirmationSerializer, responses={200: StudySerializer})
    def post(self, request: Request, id: UUID) -> Response:
        """Say that the study's identity is right, in spite of its `identity_doubts`."""
        confirm_identity(self.actor, self.study(id, None), **self.body(ConfirmationSerializer))
        return self.answer(StudySerializer, self.study(id, None))


class MoreAnalyses(Endpoint):
    scopes = {"POST": Scope.WRITE}
    parser_classes = [JsonParser, MultipartParser, FormParser]

    @extend_schema(request=shapes.MoreAnalysesSerializer, responses={202: StudySerializer})
    def post(self, request: Request, id: UUID) -> Response:
        """Run more methods. One that ran with these settings is repeated only if it failed."""
        study = self.study(id, None)
        run_more(self.actor, study, orders_in(self.body(shapes.MoreAnalysesSerializer)))
        return self.answer(StudySerializer, self.study(id, None), 202)


class Signal(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(parameters=[shapes.SignalQuery], responses={200: schema_of(shapes.SignalWindow)})
    def get(self, request: Request, id: UUID) -> Response:
        """Read a span of the signal. A gap is null."""
        study = self.study(id)
        return Response(StoredSignal(study).window(**self.query(shapes.SignalQuery)))


class Compared(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses={200: schema_of(Comparison)})
    def get(self, request: Request, id: UUID) -> Response:
        """Compare the finished analyses: their intervals, and the beats where they disagree."""
        return Response(compare_analyses(self.study(id)))


class Earlier(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(parameters=[shapes.EarlierQuery], responses={200: schema_of(EarlierEcg)})
    def get(self, request: Request, id: UUID) -> Response:
        """Compare with the patient's earlier ECG: statements, intervals and median beats."""
        study, choice = self.study(id), self.query(shapes.EarlierQuery)
        return Response(compare_with_earlier(self.actor, study, **choice))


class PatientHistory(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(parameters=[shapes.HistoryQuery], responses={200: schema_of(History)})
    def get(self, request: Request, id: UUID) -> Response:
        """List the finished studies with this study's patient ID, each with its intervals."""
        study, choice = self.study(id), self.query(shapes.HistoryQuery)
        return Response(patient_history(self.actor, study, **choice))


class OriginalFile(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID, number: int) -> StreamingHttpResponse:
        """Download an uploaded file, by its place in the study's `files`, from 0."""
        study = self.study(id, Action.EXPORTED, f"file {number}")
        if number >= len(study.files):
            raise Http404
        original = study.files[number]
        return download(original_pieces(original), "application/octet-stream", original["name"])
