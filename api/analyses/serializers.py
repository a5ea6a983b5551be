from typing import TypedDict

from rest_framework import serializers

from api.fields import Names, SpanQuery
from api.schema import typed_json
from api.studies.serializers import AnalysisBriefSerializer
from delineation.core.labels import LABELS
from delineation.report.sections import Summary


class CurveShape(TypedDict):
    name: str
    x: list[float | None]
    y: list[float | None]
    style: str


class PanelShape(TypedDict):
    title: str
    caption: str
    curves: list[CurveShape]
    x_label: str
    y_label: str
    columns: list[str]
    rows: list[list[str | float | None]]


class AnalysisSerializer(AnalysisBriefSerializer):
    summary = typed_json(Summary, nullable=True, help_text="A withheld number is null.")
    withheld = typed_json(
        dict[str, str | dict[str, str]], nullable=True, help_text="Why, for each null in `summary`."
    )

    class Meta(AnalysisBriefSerializer.Meta):
        fields = read_only_fields = [
            *AnalysisBriefSerializer.Meta.fields,
            *("study", "version", "revision", "summary", "withheld", "created_at", "finished_at"),
        ]


class BeatQuery(SpanQuery):
    label = Names(child=serializers.ChoiceField(LABELS), required=False)  # type: ignore[assignment]
    group = serializers.IntegerField(min_value=0, max_value=10_000, required=False)


class EpisodeQuery(serializers.Serializer):
    all = serializers.BooleanField(
        default=False, help_text="Every episode, not only the longest of each kind."
    )


class AnnotationQuery(serializers.Serializer):
    waves = serializers.BooleanField(default=False, help_text="The P, QRS and T marks too.")
