"""Finding alarms, and what a caller is shown of one."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Case, QuerySet, When

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Organisation
from ecgportal.prepared import prepared
from ecgportal.streams.alarms.kinds import ALARM_KINDS, PRIORITIES, kinds_of, title_of
from ecgportal.streams.models import STANDING, Alarm, Stream

MAX_STANDING = 200
OWN = (
    *("id", "kind", "created_at", "ended_at", "cut_short"),
    *("acknowledged_at", "variant", "leads"),
)
FILTERS = {
    "stream": "stream",
    "kind": "kind__in",
    "active": "ended_at__isnull",
    "created_after": "created_at__gt",
    "created_before": "created_at__lt",
}


def alarms_of(actor: Actor) -> QuerySet[Alarm]:
    of_stream = ("device", "subject", "start", "finished_at", "study__subject")
    columns = [field.name for field in Alarm._meta.concrete_fields]
    alarms = Alarm.visible_to(actor).select_related("stream__study")
    return alarms.only(*columns, *(f"stream__{name}" for name in of_stream))


def find_alarms(actor: Actor, query: Mapping[str, Any]) -> QuerySet[Alarm]:
    given = {name: value for name, value in query.items() if value not in (None, [])}
    alarms = alarms_of(actor).filter(
        **{lookup: given[name] for name, lookup in FILTERS.items() if name in given}
    )
    if "priority" in given:
        alarms = alarms.filter(kind__in=[k for one in given["priority"] for k in kinds_of(one)])
    if "acknowledged" in given:
        alarms = alarms.filter(acknowledged_at__isnull=not given["acknowledged"])
    return alarms


def standing_alarms(actor: Actor, stream: UUID | None = None) -> tuple[list[dict[str, Any]], int]:
    """Those that go on or wait to be acknowledged, the most pressing first; and their number."""
    shown = [describe(alarm) for alarm in _most_pressing(actor.organisation, stream)]
    return shown, len(shown) if len(shown) < MAX_STANDING else _standing(actor, stream).count()


def _standing(actor: Actor, stream: UUID | None) -> QuerySet[Alarm]:
    return alarms_of(actor).filter(STANDING, **({"stream": stream} if stream else {}))


@prepared
def _most_pressing(organisation: Organisation, stream: UUID | None) -> QuerySet[Alarm]:
    return _standing(Actor(organisation, ""), stream).order_by(
        Case(When(acknowledged_at=None, then=0), default=1),
        Case(*(When(kind__in=kinds_of(one), then=at) for at, one in enumerate(PRIORITIES))),
        Case(When(ended_at=None, then=0), default=1),
        "-created_at",
    )[:MAX_STANDING]


def describe(alarm: Alarm) -> dict[str, Any]:
    stream = alarm.stream
    return {name: getattr(alarm, name) for name in OWN} | {
        "title": title_of(alarm.kind, alarm.variant, alarm.leads),
        "priority": ALARM_KINDS[alarm.kind].priority,
        "variant": alarm.variant or None,
        "active": alarm.ended_at is None,
        "acknowledged_by": alarm.acknowledged_by or None,
        "start_s": round(alarm.start_s, 3),
        "end_s": None if alarm.end_s is None else round(alarm.end_s, 3),
        "onset": _by_device_clock(stream, alarm.start_s),
        "heart_rate_bpm": alarm.heart_rate_bpm and round(alarm.heart_rate_bpm, 1),
        "stream": stream.pk,
        "stream_finished": stream.finished_at is not None,
        "device": stream.device,
        "subject": (stream.study or stream).subject,
    }


def _by_device_clock(stream: Stream, time_s: float) -> str | None:
    if not stream.start:
        return None
    try:
        moment = datetime.fromisoformat(stream.start) + timedelta(seconds=time_s)
    except OverflowError:  # a clock that is set to the end of the calendar
        return None
    return moment.isoformat(timespec="milliseconds")
