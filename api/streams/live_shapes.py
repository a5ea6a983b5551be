"""The live view's JSON. The answers are built without these classes, which only describe them."""

from typing import Any

from rest_framework import serializers

from api.fields import Names
from api.streams.alarms import AlarmSerializer
from ecgportal.streams.alarms.listing import MAX_STANDING
from ecgportal.streams.window import RATE_S, STRIP_S, WINDOW_S

MAX_STRIPS = 24
STATES = {
    "starting": "too little signal has come",
    "live": "the figures are of the present",
    "lead_off": "the signal is missing or flat",
    "no_beats": "there is a signal, but no heartbeat can be seen in it",
    "quiet": "the device has stopped sending",
    "behind": "the analysis is not keeping up",
}


def _figure(text: str, kind: type[serializers.Field] = serializers.FloatField) -> Any:
    return kind(allow_null=True, help_text=f"{text} Null unless `state` is live.")


class LiveQuery(serializers.Serializer):
    strips = Names(
        child=serializers.UUIDField(),
        required=False,
        help_text=f"The streams whose strip is wanted, {MAX_STRIPS} at most.",
    )

    def validate_strips(self, strips: list[Any]) -> list[Any]:
        if len(strips) > MAX_STRIPS:
            raise serializers.ValidationError(f"Ask for {MAX_STRIPS} strips at most.")
        return strips


class LiveLeadSerializer(serializers.Serializer):
    name = serializers.CharField(help_text="The lead.")
    values = serializers.ListField(
        child=serializers.FloatField(allow_null=True),
        help_text="In mV if calibrated; null in gaps.",
    )


class LiveBeatSerializer(serializers.Serializer):
    rr_ms = serializers.FloatField(allow_null=True, help_text="From the beat before.")
    marks = serializers.DictField(
        child=serializers.FloatField(),
        help_text="Those of `p_on` to `t_off` that were found, in seconds into the stream.",
    )
    paced = serializers.BooleanField(default=False)

    def get_fields(self) -> dict[str, serializers.Field]:
        text = "N, S (an APC), V or Q; empty until it is told, which can take 4 s under load."
        return super().get_fields() | {
            "label": serializers.CharField(allow_blank=True, help_text=text)
        }


class LiveStripSerializer(serializers.Serializer):
    start_s = serializers.FloatField(help_text="The first value's time from the stream's start.")
    step_s = serializers.FloatField(help_text="From one value to the next.")
    leads = LiveLeadSerializer(many=True, help_text=f"The latest {STRIP_S:g} s.")
    beats = LiveBeatSerializer(many=True, help_text="The beats up to `analysed_s`.")


class LiveStreamSerializer(serializers.Serializer):
    id = serializers.UUIDField(help_text="The stream.")
    device = serializers.CharField(allow_blank=True, help_text="The device's name.")
    subject = serializers.CharField(allow_blank=True, help_text="The person's name or pseudonym.")
    state = serializers.ChoiceField(
        list(STATES), help_text="; ".join(f"`{name}`: {text}" for name, text in STATES.items())
    )
    calibrated = serializers.BooleanField(help_text="Whether the signal is in mV.")
    lead = serializers.CharField(help_text="The lead of the marks and the ST level.")
    leads_off = serializers.ListField(
        child=serializers.CharField(), help_text="The leads that are missing or flat."
    )
    silent_s = serializers.FloatField(help_text="Since the last new chunk came.")
    duration_s = serializers.FloatField(help_text="How far the signal reaches.")
    analysed_s = serializers.FloatField(help_text="How far the analysis reaches.")
    heart_rate_bpm = _figure(f"The mean of the last {RATE_S:g} s.")
    pr_ms = _figure(f"The median of the last {WINDOW_S:g} s.")
    qrs_ms = _figure(f"The median of the last {WINDOW_S:g} s.")
    qt_ms = _figure(f"The median of the last {WINDOW_S:g} s.")
    qtc_ms = _figure(f"By Fridericia; the median of the last {WINDOW_S:g} s.")
    st_j60_mv = _figure(f"60 ms after the J point; the median of the last {WINDOW_S:g} s.")
    apc_count = _figure(f"In the last {WINDOW_S:g} s.", serializers.IntegerField)
    pvc_count = _figure(f"In the last {WINDOW_S:g} s.", serializers.IntegerField)
    withheld = serializers.DictField(
        child=serializers.CharField(), help_text="Why a figure is null although `state` is live."
    )
    strip = LiveStripSerializer(allow_null=True, help_text="Null unless it was asked for.")
    alarms = AlarmSerializer(many=True, help_text="Those that go on or are not acknowledged.")


class LiveDevicesSerializer(serializers.Serializer):
    results = LiveStreamSerializer(many=True, help_text="Every open stream, the oldest first.")
    alarms = AlarmSerializer(
        many=True,
        help_text="Those that go on or are not acknowledged, of finished streams too: "
        f"the {MAX_STANDING} most pressing, in that order.",
    )
    alarm_count = serializers.IntegerField(help_text="How many such alarms there are in all.")
