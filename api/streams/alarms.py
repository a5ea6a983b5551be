from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.endpoint import Endpoint
from api.fields import Moment, Names
from api.paging import StablePages
from ecgportal.accounts import audit
from ecgportal.accounts.models import Action, Scope
from ecgportal.streams.alarms.kinds import ALARM_KINDS, PRIORITIES
from ecgportal.streams.alarms.ledger import acknowledge
from ecgportal.streams.alarms.listing import alarms_of, describe, find_alarms
from ecgportal.streams.models import Alarm


def _either(text: str) -> serializers.BooleanField:
    return serializers.BooleanField(required=False, allow_null=True, help_text=text)


class AlarmQuery(serializers.Serializer):
    stream = serializers.UUIDField(required=False, help_text="A stream, or its study.")
    kind = Names(child=serializers.ChoiceField(list(ALARM_KINDS)), required=False)
    priority = Names(child=serializers.ChoiceField(PRIORITIES), required=False)
    active = _either("Whether it still goes on.")
    acknowledged = _either("Whether someone has acknowledged it.")
    created_after = Moment(required=False, help_text="Of when it was raised.")
    created_before = Moment(required=False, help_text="Of when it was raised.")


class AlarmSerializer(serializers.Serializer):
    id = serializers.UUIDField(help_text="The alarm.")
    kind = serializers.ChoiceField(list(ALARM_KINDS), help_text="Later releases may add kinds.")
    variant = serializers.CharField(
        allow_null=True, help_text="`lead_off_possible` for an asystole that may be a lead off."
    )
    title = serializers.CharField(help_text="The alarm in words.")
    priority = serializers.ChoiceField(PRIORITIES, help_text="`high` is a lethal rhythm.")
    leads = serializers.ListField(
        child=serializers.CharField(), help_text="For `some_leads_off`, those that were off."
    )
    heart_rate_bpm = serializers.FloatField(
        allow_null=True, help_text="Of VT or an extreme rate, when it was raised."
    )
    stream = serializers.UUIDField(help_text="Its stream, and so its study.")
    stream_finished = serializers.BooleanField(help_text="Whether the stream is now a study.")
    device = serializers.CharField(allow_blank=True, help_text="The device's name.")
    subject = serializers.CharField(allow_blank=True, help_text="The person's name or pseudonym.")
    start_s = serializers.FloatField(help_text="Where it begins, in seconds into the stream.")
    end_s = serializers.FloatField(
        allow_null=True, help_text="Where it ends, once it has. Silence takes up no signal."
    )
    onset = serializers.CharField(
        allow_null=True,
        help_text="`start_s` by the device's clock, in ISO 8601, if the stream has a `start`. "
        "For a backlog it is long before `created_at`.",
    )
    created_at = serializers.DateTimeField(help_text="When it was raised.")
    active = serializers.BooleanField(help_text="True until it is seen to be over.")
    ended_at = serializers.DateTimeField(allow_null=True, help_text="When it was seen to be over.")
    cut_short = serializers.BooleanField(help_text="Whether the stream ended before it did.")
    acknowledged_at = serializers.DateTimeField(allow_null=True, help_text="Null until then.")
    acknowledged_by = serializers.CharField(allow_null=True, help_text="The member or token.")

    def to_representation(self, alarm: Alarm) -> dict[str, Any]:
        return describe(alarm)


class Alarms(Endpoint):
    scopes = {"GET": Scope.READ}
    pagination_class = StablePages

    @extend_schema(parameters=[AlarmQuery], responses=AlarmSerializer(many=True))
    def get(self, request: Request) -> Response:
        """List the alarms of live streams, newest first."""
        alarms = find_alarms(self.actor, self.filters(AlarmQuery))
        audit.record(self.actor, Action.LISTED, detail="alarms")
        return self.page(AlarmSerializer, alarms)


class OneAlarm(Endpoint):
    scopes = {"GET": Scope.READ}

    @extend_schema(responses=AlarmSerializer)
    def get(self, request: Request, id: UUID) -> Response:
        """Read an alarm."""
        alarm = alarms_of(self.actor).get(pk=id)
        audit.record(self.actor, Action.READ, alarm.stream_id, "alarm")
        return self.answer(AlarmSerializer, alarm)


class Acknowledge(Endpoint):
    scopes = {"POST": Scope.REVIEW}

    @extend_schema(request=None, responses=AlarmSerializer)
    def post(self, request: Request, id: UUID) -> Response:
        """Acknowledge an alarm. It may be sent again: the first to do so stays on record."""
        alarm = acknowledge(self.actor, alarms_of(self.actor).get(pk=id))
        return self.answer(AlarmSerializer, alarm)
