from typing import Any
from uuid import UUID

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import Endpoint, download
from api.reviews import serializers as shapes
from api.reviews.serializers import ReviewSerializer, RevisionSerializer
from api.schema import schema_of
from api.studies.serializers import StudySerializer
from delineation.report.sections import Report
from delineation.report.sections.hrv import HrvComparison
from ecgportal.accounts.models import Action, Scope
from ecgportal.reviews import editing, signing
from ecgportal.reviews.stretches import compare_stretches
from ecgportal.storage import files
from ecgportal.studies.results import StoredResult

PDF = "application/pdf"


@extend_schema(parameters=[shapes.ReviewQuerySerializer])
class ReviewEndpoint(Endpoint):
    scopes = {"POST": Scope.REVIEW}

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.wanted = self.query(shapes.ReviewQuerySerializer)  # refused before anything changes

    def review(self, id: UUID, status: int = 200, action: Action | None = None) -> Response:
        review = editing.review_of(self.analysis(id, action))
        return self.answer(ReviewSerializer, review, status, **self.wanted)


class OneReview(ReviewEndpoint):
    scopes = {"GET": Scope.READ, "PATCH": Scope.REVIEW}

    @extend_schema(responses=ReviewSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """The edits, conclusion, chosen strips and signed versions of an analysis."""
        return self.review(id, action=Action.READ)

    @extend_schema(request=shapes.WriteUpSerializer, responses=ReviewSerializer)
    def patch(self, request: Request, id: UUID) -> Response:
        """Write the conclusion, choose the PDF's strips, or name stretches to compare by HRV."""
        editing.write_up(self.actor, self.analysis(id, None), **self.body(shapes.WriteUpSerializer))
        return self.review(id)


class Edits(ReviewEndpoint):
    @extend_schema(request=shapes.NewEditSerializer, responses={202: ReviewSerializer})
    def post(self, request: Request, id: UUID) -> Response:
        """Make an edit, also while others are pending. The numbers follow once none is."""
        editing.add_edit(self.actor, self.analysis(id, None), **self.body(shapes.NewEditSerializer))
        return self.review(id, 202)


class Undo(ReviewEndpoint):
    @extend_schema(request=RevisionSerializer, responses={202: ReviewSerializer})
    def post(self, request: Request, id: UUID, number: int) -> Response:
        """Undo any one edit. It stays in the list, with who undid it."""
        analysis = self.analysis(id, None)
        editing.undo_edit(self.actor, analysis, self.body(RevisionSerializer)["revision"], number)
        return self.review(id, 202)


class Sign(ReviewEndpoint):
    @extend_schema(request=RevisionSerializer, responses={201: ReviewSerializer})
    def post(self, request: Request, id: UUID) -> Response:
        """Sign the report as it stands, in the caller's name, and freeze it as a version."""
        from frontend.views.printing import print_review  # late: it takes 20 MB

        analysis = self.analysis(id, None)
        signing.sign(self.actor, analysis, self.body(RevisionSerializer)["revision"], print_review)
        return self.review(id, 201)


class ComparedStretches(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses={200: schema_of(HrvComparison)})
    def get(self, request: Request, id: UUID) -> Response:
        """The heart-rate variability of the stretches that the review names, side by side."""
        return Response(compare_stretches(editing.review_of(self.analysis(id))))


class AutomaticReport(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses={200: schema_of(Report)})
    def get(self, request: Request, id: UUID) -> Response:
        """The report as it was before any edit."""
        review = editing.review_of(self.analysis(id))
        return Response(StoredResult(review.analysis, review.automatic_folder).report())


class SignedReport(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses={200: schema_of(Report)})
    def get(self, request: Request, id: UUID, number: int) -> Response:
        """The report as it was when this version was signed."""
        review = editing.review_of(self.analysis(id))
        signed = review.signed.get(version=number)
        return Response(StoredResult(review.analysis, signed.result_folder).report())


class Pdf(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(operation_id="report_pdf", responses={(200, PDF): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID) -> StreamingHttpResponse:
        """The signed PDF if nothing has changed since, else one that is marked as not signed."""
        from frontend.views.printing import print_review  # late: it takes 20 MB

        content = signing.present_pdf(self.analysis(id, Action.EXPORTED, "PDF"), print_review)
        return download([content], PDF, f"ecg-{id}.pdf", attachment=False)


class SignedPdf(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(operation_id="signed_report_pdf", responses={(200, PDF): OpenApiTypes.BINARY})
    def get(self, request: Request, id: UUID, number: int) -> StreamingHttpResponse:
        """The PDF of a signed version, byte for byte as it was signed."""
        analysis = self.analysis(id, Action.EXPORTED, f"PDF, version {number}")
        signed = editing.review_of(analysis).signed.get(version=number)
        name = f"ecg-{id}-version-{number}.pdf"
        return download([files.read(signed.pdf_name)], PDF, name, attachment=False)


class Diary(Endpoint):
    scopes = {"POST": Scope.REVIEW}

    @extend_schema(request=shapes.NewDiaryEntrySerializer, responses={202: StudySerializer})
    def post(self, request: Request, id: UUID) -> Response:
        """Add what the patient noted. Each report then gives the rhythm at that moment."""
        study = self.study(id, None)
        editing.add_diary_entry(self.actor, study, **self.body(shapes.NewDiaryEntrySerializer))
        return self.answer(StudySerializer, self.study(id, None), 202)


class DiaryEntry(Endpoint):
    scopes = {"DELETE": Scope.REVIEW}

    @extend_schema(responses={202: StudySerializer})
    def delete(self, request: Request, id: UUID, entry: UUID) -> Response:
        """Delete a diary entry."""
        editing.remove_diary_entry(self.actor, self.study(id, None), entry)
        return self.answer(StudySerializer, self.study(id, None), 202)
