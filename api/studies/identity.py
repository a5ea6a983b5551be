"""Whom a study is of, as a request gives it."""

from typing import Any, get_args

from rest_framework import serializers

from api.fields import Number
from delineation.core.subject import OLDEST_YEARS, SEXES
from ecgportal.studies.doubts import DoubtCode


class Sex(serializers.ChoiceField):
    """Also as HL7 and DICOM write it."""

    default_error_messages = {"invalid_choice": "Give female or male, or leave it out if unknown."}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(["female", "male"], required=False, **kwargs)

    def to_internal_value(self, data: Any) -> str:
        return super().to_internal_value(SEXES.get(str(data).casefold(), data))


class IdentityFields(serializers.Serializer):
    subject = serializers.CharField(
        max_length=200, required=False, allow_blank=True, help_text="A name or pseudonym."
    )
    patient_id = serializers.CharField(max_length=100, required=False, allow_blank=True)
    accession = serializers.CharField(max_length=100, required=False, allow_blank=True)
    age_years = Number(
        min_value=0,
        max_value=OLDEST_YEARS,
        required=False,
        allow_null=True,
        help_text="At the time of the recording, for the limits. Null is unknown.",
    )
    sex = Sex(allow_null=True, help_text="For the limits. Null is unknown.")


class ConfirmationSerializer(serializers.Serializer):
    doubts = serializers.ListField(
        child=serializers.CharField(max_length=64),
        allow_empty=False,
        max_length=len(get_args(DoubtCode)),
        help_text="The `id` of each of the `identity_doubts` that you checked.",
    )
