from typing import Any, TypedDict

from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.fields import Number
from api.schema import typed_json
from delineation.edits.form import EDIT_FIELDS, FIELDS, OPTIONAL_FIELDS, Field
from delineation.report.sections import Summary
from ecgportal.reviews.editing import MAX_EDITS, SHORTEST_STRETCH_S
from ecgportal.reviews.models import Edit, Review, SignedReport
from ecgportal.studies.models import UNFINISHED

MAX_STRIPS = 40
MAX_STRETCHES = 8


def _schema_of(field: Field) -> dict[str, Any]:
    least, most = field.limits
    schema: dict[str, Any] = {"type": field.type}
    if field.type == "position":
        schema = {"type": "number", "minimum": 0, "description": "In samples."}
    elif field.choices:
        schema["enum"] = [*field.choices, *[None] * field.nullable]
    elif field.type == "string":
        schema |= {"minLength": least, "maxLength": most}
    elif field.type != "boolean":
        schema |= {"minimum": least, "maximum": most}
    if field.most:
        return {"type": "array", "items": schema, "minItems": 1, "maxItems": field.most}
    return schema | ({"nullable": True} if field.nullable else {})


CHANGE = {
    "oneOf": [
        {
            "title": kind,  # generated clients name its class by it
            "type": "object",
            "required": ["kind", *names],
            "additionalProperties": False,
            "properties": {"kind": {"type": "string", "enum": [kind]}}
            | {name: _schema_of(FIELDS[name]) for name in (*names, *OPTIONAL_FIELDS.get(kind, ()))},
        }
        for kind, names in EDIT_FIELDS.items()
    ]
}


class Strip(TypedDict):
    time_s: float
    caption: str


class Stretch(TypedDict):
    name: str
    start_s: float
    end_s: float


@extend_schema_field(CHANGE)
class ChangeField(serializers.JSONField):
    """The library checks it, with messages that know the recording."""


class EditSerializer(serializers.ModelSerializer):
    change = ChangeField(read_only=True)

    class Meta:
        model = Edit
        fields = read_only_fields = [
            *("number", "change", "author", "created_at", "undone_by", "undone_at"),
        ]


class SignedReportSerializer(serializers.ModelSerializer):
    pdf_url = serializers.SerializerMethodField()
    withdrawn = serializers.SerializerMethodField(help_text="It was signed for another patient.")

    class Meta:
        model = SignedReport
        fields = read_only_fields = [
            *("version", "revision", "signer", "signed_at", "conclusion", "pdf_url", "withdrawn"),
        ]

    def get_withdrawn(self, signed: SignedReport) -> bool:
        return signed.is_withdrawn(signed.review.analysis.study)

    def get_pdf_url(self, signed: SignedReport) -> str:
        path = reverse("signed-pdf", args=[signed.review_id, signed.version])
        return self.context["request"].build_absolute_uri(path)


class ReviewSerializer(serializers.ModelSerializer):
    revision = serializers.IntegerField(source="analysis.revision", read_only=True)
    pending = serializers.SerializerMethodField(
        help_text="The numbers do not follow the edits yet."
    )
    is_signed = serializers.BooleanField(source="analysis.is_signed", read_only=True)
    strips = typed_json(list[Strip])
    stretches = typed_json(list[Stretch])
    automatic_summary = typed_json(Summary)
    edits = serializers.SerializerMethodField()
    signed = SignedReportSerializer(many=True, read_only=True)

    class Meta:
        model = Review
        fields = read_only_fields = [
            *("revision", "pending", "error", "changed_by", "conclusion", "strips"),
            *("edits", "signed", "is_signed", "automatic_summary", "stretches"),
        ]

    def get_pending(self, review: Review) -> bool:
        return review.analysis.status in UNFINISHED

    @extend_schema_field(EditSerializer(many=True))
    def get_edits(self, review: Review) -> Any:
        edits = review.edits.filter(number__gte=self.context["first_edit"])
        return EditSerializer(edits, many=True).data


class ReviewQuerySerializer(serializers.Serializer):
    first_edit = serializers.IntegerField(
        min_value=1,
        max_value=MAX_EDITS + 1,
        default=1,
        help_text="List the edits from this number on, to leave out those that you have.",
    )


class RevisionSerializer(serializers.Serializer):
    revision = serializers.IntegerField(min_value=0, help_text="The one that you last read.")


class NewEditSerializer(RevisionSerializer):
    change = ChangeField()


class StripSerializer(serializers.Serializer):
    time_s = Number(min_value=0, help_text="The middle of a ten-second strip.")
    caption = serializers.CharField(max_length=200, allow_blank=True, default="")


class StretchSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=40)
    start_s = Number(min_value=0)
    end_s = Number(min_value=0, max_value=1e9, help_text="Cut to the end of the recording.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["end_s"] - attrs["start_s"] < SHORTEST_STRETCH_S:
            raise serializers.ValidationError(
                "A stretch must end a second or more after it starts."
            )
        return attrs


class WriteUpSerializer(RevisionSerializer):
    conclusion = serializers.CharField(max_length=10_000, allow_blank=True, required=False)
    strips = serializers.ListField(child=StripSerializer(), max_length=MAX_STRIPS, required=False)
    stretches = serializers.ListField(
        child=StretchSerializer(), max_length=MAX_STRETCHES, required=False
    )

    def validate_stretches(self, stretches: list[Stretch]) -> list[Stretch]:
        if len({stretch["name"] for stretch in stretches}) < len(stretches):
            raise serializers.ValidationError("Two stretches have one name. Give each its own.")
        return stretches

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if list(attrs) == ["revision"]:
            raise serializers.ValidationError("Give a conclusion, strips or stretches.")
        return attrs


class NewDiaryEntrySerializer(serializers.Serializer):
    time_s = Number(min_value=0)
    text = serializers.CharField(max_length=200)
