"""What a watcher is shown of the open streams. No figure is shown that is not of the present."""

import math
from collections import defaultdict
from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from django.db.models import QuerySet
from django.db.models.functions import Now

from delineation.formats.units import COUNTS
from delineation.live.beats import unpack_beats
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, Organisation
from ecgportal.prepared import prepared
from ecgportal.streams.alarms.listing import standing_alarms
from ecgportal.streams.chunks import samples_before
from ecgportal.streams.models import Stream, is_overdue
from ecgportal.streams.window import STRIP_S, Beat, drawn_beats, no_measurements

STALE_READING_S = 5.0  # both of signal and by the clock
STRIP_RATE_HZ = 500.0  # a faster signal is averaged down to between this and half of it


class _Watched(NamedTuple):
    """The columns of a stream that are shown. Hundreds of models would take twice as long."""

    id: UUID
    device: str
    subject: str
    unit: str
    leads: list[str]
    sampling_rate: float
    sample_count: int
    last_chunk_s: float
    heard_at: datetime
    reading__end: int | None
    reading__figures: dict[str, Any] | None
    reading__heard_at: datetime | None
    now: datetime  # by the database's clock


def watch(
    actor: Actor, strips: Collection[UUID] = (), only: UUID | None = None, all_leads: bool = False
) -> dict[str, Any]:
    """The standing alarms, each open stream's state and figures, and the strips asked for."""
    alarms, alarm_count = standing_alarms(actor, only)
    alarms_by_stream = defaultdict(list)
    for alarm in alarms:
        alarms_by_stream[alarm["stream"]].append(alarm)
    audit.record(actor, Action.LISTED, detail="live devices")
    views, strips = [], set(strips)
    for stream in map(_Watched._make, _open_streams(actor.organisation, only)):
        view = _view(stream)
        view["alarms"] = alarms_by_stream[stream.id]
        if stream.id in strips:
            audit.record(actor, Action.READ, stream.id, "live")
            leads = stream.leads if all_leads else [view["lead"]]
            for model in _with_beats(stream.id):
                view["strip"] = _strip(model, stream.sample_count, leads)
        views.append(view)
    return {"results": views, "alarms": alarms, "alarm_count": alarm_count}


@prepared
def _open_streams(organisation: Organisation, only: UUID | None) -> QuerySet[Stream, Any]:
    streams = Stream.visible_to(Actor(organisation, "")).annotate(now=Now())
    streams = streams.filter(finished_at=None, **({"pk": only} if only else {}))
    return streams.order_by("created_at").values_list(*_Watched._fields)


@prepared
def _with_beats(id: UUID) -> QuerySet[Stream]:
    streams = Stream.objects.filter(pk=id).select_related("reading")
    return streams.only("leads", "sampling_rate", "reading__end", "reading__packed_beats")


def _view(stream: _Watched) -> dict[str, Any]:
    figures: dict[str, Any] = stream.reading__figures or {**no_measurements("starting", "")}
    lead = figures["lead"] or stream.leads[0]
    silence, read_at = stream.now - stream.heard_at, stream.reading__heard_at
    reading_age_s = (stream.now - read_at).total_seconds() if read_at else math.inf
    duration_s = stream.sample_count / stream.sampling_rate
    analysed_s = (stream.reading__end or 0) / stream.sampling_rate
    state = figures["condition"]
    if is_overdue(silence, stream.last_chunk_s):
        state = "quiet"
    elif duration_s - analysed_s > STALE_READING_S and reading_age_s > STALE_READING_S:
        state = "behind"
    if state != figures["condition"]:
        figures = {**no_measurements("starting", lead)}
    del figures["condition"]
    return figures | {
        "id": stream.id,
        "state": state,
        "lead": lead,
        "device": stream.device,
        "subject": stream.subject,
        "calibrated": stream.unit != COUNTS,
        "silent_s": round(silence.total_seconds(), 2),
        "duration_s": duration_s,
        "analysed_s": analysed_s,
        "strip": None,
    }


def _strip(stream: Stream, end: int, leads: list[str]) -> dict[str, Any]:
    first, rows = samples_before(stream, end, STRIP_S)
    step = math.ceil(stream.sampling_rate / STRIP_RATE_HZ)
    skipped = -first % step  # keeps the groups the same from one request to the next
    rows = rows[skipped:, [stream.leads.index(lead) for lead in leads]]
    if step > 1:
        whole = rows[: len(rows) // step * step].reshape(-1, step, len(leads))
        rows = whole.mean(axis=1, dtype=float).astype(np.float32)
    return {
        "start_s": (first + skipped + (step - 1) / 2) / stream.sampling_rate,
        "step_s": step / stream.sampling_rate,
        "leads": [
            {"name": name, "values": np.ascontiguousarray(values)}
            for name, values in zip(leads, rows.T, strict=True)
        ],
        "beats": _beats(stream) if hasattr(stream, "reading") else [],
    }


def _beats(stream: Stream) -> list[Beat]:
    reading = stream.reading
    return drawn_beats(unpack_beats(reading.packed_beats), reading.end / stream.sampling_rate)
