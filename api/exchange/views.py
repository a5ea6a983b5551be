"""Results and their withdrawals as messages. Each is an export in the audit trail."""

from uuid import UUID

from django.http import HttpResponse, JsonResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import Endpoint
from api.exchange.fhir import as_bundle
from api.exchange.hl7 import as_message
from api.exchange.statement import Statement, statement_of, withdrawal_statement
from ecgportal.accounts import audit
from ecgportal.accounts.models import Action, Scope
from ecgportal.reviews.models import Withdrawal

FHIR_JSON = "application/fhir+json"
HL7_V2 = "x-application/hl7-v2+er7"
AS_FHIR = extend_schema(responses={(200, FHIR_JSON): OpenApiTypes.OBJECT})
AS_HL7 = extend_schema(responses={(200, HL7_V2): OpenApiTypes.STR})


class WithdrawalSerializer(serializers.ModelSerializer):
    patient_id = serializers.CharField(
        source="patient.id", read_only=True, help_text="The wrong one. Blank if there was none."
    )

    class Meta:
        model = Withdrawal
        fields = read_only_fields = ["id", "analysis", "patient_id", "issued_at"]


class Exchange(Endpoint):
    scopes = {"GET": Scope.READ}

    def result(self, id: UUID, form: str) -> Statement:
        return statement_of(self.analysis(id, Action.EXPORTED, form), self.request)

    def withdrawal(self, id: UUID, form: str) -> Statement:
        withdrawal = Withdrawal.visible_to(self.actor).get(pk=id)
        audit.record(self.actor, Action.EXPORTED, withdrawal.study_id, f"{form}, withdrawal")
        return withdrawal_statement(withdrawal)


class Fhir(Exchange):
    @AS_FHIR
    def get(self, request: Request, id: UUID) -> JsonResponse:
        """A FHIR R4 Bundle with a DiagnosticReport and its Observations."""
        return _bundle(self.result(id, "FHIR"))


class Hl7(Exchange):
    @AS_HL7
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """An HL7 v2.5.1 ORU^R01 message."""
        return _message(self.result(id, "HL7"))


class Withdrawals(Exchange):
    pagination_class = None

    @extend_schema(responses=WithdrawalSerializer(many=True))
    def get(self, request: Request, id: UUID) -> Response:
        """List the study's results that were taken back from a wrong patient, the oldest first."""
        return Response(WithdrawalSerializer(self.study(id).withdrawals.all(), many=True).data)


class WithdrawalFhir(Exchange):
    @AS_FHIR
    def get(self, request: Request, id: UUID) -> JsonResponse:
        """The Bundle that marks a result under the wrong patient `entered-in-error`."""
        return _bundle(self.withdrawal(id, "FHIR"))


class WithdrawalHl7(Exchange):
    @AS_HL7
    def get(self, request: Request, id: UUID) -> HttpResponse:
        """The message that marks a result under the wrong patient `W`."""
        return _message(self.withdrawal(id, "HL7"))


def _bundle(statement: Statement) -> JsonResponse:
    return JsonResponse(as_bundle(statement), content_type=FHIR_JSON)


def _message(statement: Statement) -> HttpResponse:
    return HttpResponse(as_message(statement), f"{HL7_V2}; charset=utf-8")
