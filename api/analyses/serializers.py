from typing import TypedDict

from rest_framework import serializers

from api.fields import Names, Number, SpanQuery
from api.schema import typed_json
from api.studies.serializers import AnalysisBriefSerializer
from delineation.core.labels import LABELS
from delineation.report.sections import Summary
from ecgportal.studies.all_beats import MAX_WAVEFORMS, PART_BEATS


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


class WaveformsShape(TypedDict):
    unit: str | None
    leads: list[str]
    start_s: float
    step_s: float
    waveforms: list[list[list[float | None]]]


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


class ColumnsQuery(BeatQuery):
    part = serializers.IntegerField(
        min_value=0, default=0, help_text=f"More than {PART_BEATS:,} beats come in equal parts."
    )
    ordering = serializers.ChoiceField(
        ["time", "atypical"],
        default="time",
        help_text="`atypical` puts the likeliest wrong labels first, and reviewed beats last.",
    )


class WaveformsRequest(serializers.Serializer):
    samples = serializers.ListField(
        child=serializers.IntegerField(min_value=0), min_length=1, max_length=MAX_WAVEFORMS
    )
    before_s = Number(min_value=0, max_value=2, default=0.3)
    after_s = Number(min_value=0, max_value=2, default=0.5)
    leads = serializers.ListField(
        child=serializers.CharField(max_length=100, trim_whitespace=False),
        max_length=3,
        required=False,
        help_text="By default the first three.",
    )


class EpisodeQuery(serializers.Serializer):
    ordering = serializers.ChoiceField(["time", "worst"], default="time")
    all = serializers.BooleanField(
        default=False, help_text="Every episode, not only the longest of each kind."
    )


class AnnotationQuery(serializers.Serializer):
    waves = serializers.BooleanField(default=False, help_text="The P, QRS and T marks too.")
