from copy import copy
from datetime import datetime
from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from api.fields import Number
from api.schema import typed_json
from api.studies.identity import IdentityFields, Sex
from api.studies.serializers import MethodFields
from delineation.core.subject import OLDEST_YEARS
from delineation.formats.metadata import parse_moment
from ecgportal.streams import limits
from ecgportal.streams.chunks import MAX_LISTED, Gap, find_holes
from ecgportal.streams.models import Stream
from ecgportal.streams.samples import ENCODINGS
from ecgportal.studies.models import Status

LAST_SAMPLE = 2**53
VALUE = {"type": "number", "nullable": True}


@extend_schema_field(
    {"type": "array", "minItems": 1, "items": {"anyOf": [VALUE, {"type": "array", "items": VALUE}]}}
)
class Samples(serializers.Field):
    """Passed through: `streams.samples.decode` checks them far faster than a field for each."""

    def __init__(self, purpose: str, **kwargs: Any) -> None:
        shape = "One lead: `[0.1, 0.2]`. Several: a row for each instant, `[[I, II], [I, II]]`."
        super().__init__(help_text=f"{purpose} {shape} `null` is a missing value.", **kwargs)

    def to_internal_value(self, data: Any) -> Any:
        return data


class DeviceTime(serializers.DateTimeField):
    """Keeps the time zone as it was given, or the lack of one."""

    def to_internal_value(self, value: Any) -> datetime:
        moment = parse_moment(value) if isinstance(value, str) else None
        if moment is None:
            raise serializers.ValidationError("Give a time such as 2026-03-01T09:30:00+01:00.")
        return moment


class OpenStreamSerializer(IdentityFields, MethodFields):
    sampling_rate = Number(help_text="Samples a second in each lead, from 50 to 10,000.")
    leads = serializers.ListField(  # not split at commas, which would make two leads of one
        child=serializers.CharField(max_length=200),
        default=["ECG"],
        allow_empty=False,
        max_length=64,
        help_text='Their names in the order of the values, such as `["I", "II"]`.',
    )
    unit = serializers.CharField(
        max_length=20,
        required=False,
        help_text="mV, uV, V, nV or counts. With neither a voltage nor a `gain`, the signal is "
        "uncalibrated: its timing is measured and its amplitudes are not.",
    )
    gain = Number(
        required=False,
        help_text="Counts in one `unit`; in one mV if `unit` is counts or absent. "
        "The voltage is (value - baseline) / gain.",
    )
    baseline = Number(required=False, help_text="The value that means zero volts. Default: 0.")
    device = serializers.CharField(
        max_length=200, required=False, allow_blank=True, help_text="A name for the live view."
    )
    start = DeviceTime(
        required=False,
        allow_null=True,
        help_text="When sample 0 was taken, best with the local time zone; null if that is not "
        "known. Default: now, or null for a whole recording.",
    )
    age_years = Number(
        min_value=0, max_value=OLDEST_YEARS, required=False, help_text="For the normal ranges."
    )
    sex = Sex(help_text="For the normal ranges.")
    idle_timeout_s = Number(
        min_value=1,
        max_value=limits.LONGEST_IDLE_S,
        required=False,
        help_text="The server finishes the stream after this long without a new chunk. "
        "Default: an hour, unless the operator has set another.",
    )
    samples = Samples("A whole recording; the stream is then finished at once.", required=False)

    def validate_gain(self, gain: float) -> float:
        if gain <= 0:
            raise serializers.ValidationError("Give a positive number of counts.")
        return gain


class ChunkStart(serializers.Serializer):
    start = serializers.IntegerField(
        min_value=0,
        max_value=LAST_SAMPLE,
        help_text="Where the chunk begins, in samples from the stream's first, which is 0.",
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        """The framework's deep copy builds each anew, for every chunk. None of these nests."""
        return {name: copy(field) for name, field in self._declared_fields.items()}


class ChunkSerializer(ChunkStart):
    samples = Samples(f"At most {limits.MAX_CHUNK_VALUES:,} values, in the stream's unit.")


class BinaryChunkQuery(ChunkStart):
    encoding = serializers.ChoiceField(
        list(ENCODINGS),
        default="float32",
        help_text="Of a binary body: little-endian, the leads interleaved. "
        "A missing value is NaN, or -32768 in int16.",
    )


class ReceiptSerializer(serializers.Serializer):
    number = serializers.IntegerField(help_text="The chunk that is now safely stored.")
    start = serializers.IntegerField(help_text="Its first sample.")
    end = serializers.IntegerField(help_text="The sample after its last: the next chunk's start.")
    duplicate = serializers.BooleanField(help_text="Whether it had come before.")


class FinishSerializer(serializers.Serializer):
    sample_count = serializers.IntegerField(
        min_value=0,
        max_value=LAST_SAMPLE,
        required=False,
        help_text="The whole length, if the recording ends in samples that were never sent.",
    )


class StreamQuery(serializers.Serializer):
    status = serializers.ChoiceField(["open", "finished"], required=False)


def _about(text: str) -> serializers.SerializerMethodField:
    return serializers.SerializerMethodField(help_text=text)


class StreamBriefSerializer(serializers.ModelSerializer):
    status = _about("`open` or `finished`.")
    subject = _about("The person's name or pseudonym.")
    start = _about("When sample 0 was taken, in ISO 8601.")
    leads = typed_json(list[str], help_text="Their names, in standard form where there is one.")
    study = serializers.UUIDField(
        source="study_id", read_only=True, allow_null=True, help_text="Its id, once finished."
    )
    study_status = serializers.ChoiceField(
        Status.choices,
        source="study.status",
        read_only=True,
        allow_null=True,
        help_text="How far the study's analysis has come.",
    )
    study_url = _about("The study in this API, for a token with the `read` scope.")
    report_url = _about("The study's page.")

    class Meta:
        model = Stream
        descriptions = {
            "id": "Also the id of its study.",
            "device": "The device's name.",
            "sampling_rate": "Samples a second in each lead.",
            "unit": "Of (value - baseline) / gain; `counts` if it is uncalibrated.",
            "gain": "Counts in one `unit`.",
            "baseline": "The value that means zero volts.",
            "idle_timeout_s": "How long the server waits for a chunk before it finishes.",
            "sample_count": "The length so far, with gaps: the `start` of the next chunk.",
            "chunk_count": "How many chunks have come.",
            "next_chunk": "One more than the highest chunk number so far.",
            "created_at": "When it was opened.",
            "heard_at": "When the last new chunk came, or else when it was opened.",
            "finished_at": "When it was finished.",
        }
        fields = [
            *descriptions,
            *("status", "subject", "start", "leads"),
            *("study", "study_status", "study_url", "report_url"),
        ]
        extra_kwargs = {
            name: {"help_text": text, "read_only": True} for name, text in descriptions.items()
        }

    def get_status(self, stream: Stream) -> str:
        return "finished" if stream.finished_at else "open"

    def get_subject(self, stream: Stream) -> str:
        """A token that only sends is not told what a clinician has since written."""
        if not stream.study:
            return stream.subject
        return stream.study.subject if "read" in self.context["request"].auth.scopes else ""

    def get_start(self, stream: Stream) -> str | None:
        return stream.start or None

    def get_study_url(self, stream: Stream) -> str | None:
        return self._address(f"/api/v1/studies/{stream.study_id}/") if stream.study_id else None

    def get_report_url(self, stream: Stream) -> str | None:
        return self._address(reverse("study", args=[stream.study_id])) if stream.study_id else None

    def _address(self, path: str) -> str:
        return self.context["request"].build_absolute_uri(path)


class StreamSerializer(StreamBriefSerializer):
    missing = typed_json(
        list[int],
        help_text=f"Chunk numbers below `next_chunk` that have not come; the first {MAX_LISTED}.",
    )
    gaps = typed_json(
        list[Gap],
        help_text=f"Spans of samples that no chunk holds, `end` excluded; the first {MAX_LISTED}.",
    )

    class Meta(StreamBriefSerializer.Meta):
        fields = [*StreamBriefSerializer.Meta.fields, "missing", "gaps"]

    def to_representation(self, stream: Stream) -> dict[str, Any]:
        vars(stream).update(find_holes(stream))
        return super().to_representation(stream)
