"""What a reader needs in order to overrule and sign: the statements, and what will be sent."""

from typing import TypedDict
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import ANY_SCOPE, Endpoint
from api.exchange.statement import observations_of, signed_lines
from api.schema import schema_of
from delineation.interpretation.answers import Severity
from delineation.interpretation.statements import SEVERAL_OF, STATEMENTS
from delineation.report.sentences import automatic_findings, say_side_effects
from ecgportal.accounts.models import Scope
from ecgportal.reviews.editing import check_settled, review_of
from ecgportal.studies.results import StoredResult
from frontend.unprintable import Unprintable


class ListedStatement(TypedDict):
    title: str
    severity: Severity
    code: str | None
    also: str
    several: bool


class SentNumber(TypedDict):
    key: str
    label: str
    value: float | None
    unit: str


class ToSign(TypedDict):
    revision: int
    conclusion: list[str]
    automatic: list[str]
    numbers: list[SentNumber]
    unconfirmed_urgent: list[str]
    side_effects: list[str]
    unprintable: list[Unprintable]


class Statements(Endpoint):
    scopes = {"GET": ANY_SCOPE}

    @extend_schema(responses={200: schema_of(list[ListedStatement])})
    def get(self, request: Request) -> Response:
        """The statements that `add_finding` knows by their title.

        `also` has words to search by. Without `several`, one replaces the finding of its `code`.
        """
        return Response([one._asdict() | {"several": one.code in SEVERAL_OF} for one in STATEMENTS])


class Preview(Endpoint):
    scopes = {"GET": Scope.REVIEW}

    @extend_schema(responses={200: schema_of(ToSign)})
    def get(self, request: Request, id: UUID) -> Response:
        """The lines and numbers that FHIR and HL7 will carry if the caller signs this revision.

        `unprintable` has the letters that no font on the server can draw, field by field. They do
        not prevent signing: the PDF gives their code points.
        """
        from frontend.views.printing import unprintable_if_signed  # late: it takes 20 MB

        analysis = self.analysis(id)
        check_settled(analysis)
        review, report = review_of(analysis), StoredResult(analysis).report()
        before = StoredResult(analysis, review.automatic_folder).report()
        signed, automatic = signed_lines(report, review.conclusion, self.actor.name)
        urgent = (one for one in automatic_findings(report) if one["severity"] == "urgent")
        return Response(
            ToSign(
                revision=analysis.revision,
                conclusion=signed,
                automatic=automatic,
                numbers=[
                    SentNumber(key=one.key, label=one.label, value=one.value, unit=one.unit)
                    for one in observations_of(report)
                ],
                unconfirmed_urgent=[finding["code"] for finding in urgent],
                side_effects=say_side_effects(before, report),
                unprintable=unprintable_if_signed(review, report, self.actor.name),
            )
        )
