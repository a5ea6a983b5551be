"""What a watcher is shown of the open streams. No figure is shown that is not of the present."""

import math
from collections.abc import Collection
from typing import Any
from uuid import UUID

import numpy as np

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.streams.chunks import latest_samples
from ecgportal.streams.models import LiveReading, Stream, age_of
from ecgportal.streams.window import STRIP_S, no_measurements

QUIET_AFTER_S = 4.0  # beyond the length of the last chunk, for which the device is gathering
LONGEST_GATHERING_S = 10.0
STALE_READING_S = 5.0  # both of signal and by the clock
STRIP_RATE_HZ = 500.0  # a faster signal is averaged down to between this and half of it
SHOWN = (
    *("device", "subject", "unit", "leads", "sampling_rate", "sample_count", "last_chunk_s"),
    *("reading__end", "reading__figures"),
)


def watch(
    actor: Actor, strips: Collection[UUID] = (), only: UUID | None = None, all_leads: bool = False
) -> list[dict[str, Any]]:
    """Every open stream's state and figures; for those in `strips`, signal and beats as well."""
    streams = Stream.visible_to(actor).filter(finished_at=None, **({"pk": only} if only else {}))
    streams = streams.select_related("reading").only(*SHOWN)
    audit.record(actor, Action.LISTED, detail="live devices")
    views = []
    aged = streams.annotate(silence=age_of("heard_at"), reading_age=age_of("reading__heard_at"))
    for stream in aged.order_by("created_at"):
        reading_age_s = stream.reading_age.total_seconds() if stream.reading_age else math.inf
        view = _view(stream, stream.silence.total_seconds(), reading_age_s)
        if stream.pk in strips:
            audit.record(actor, Action.READ, stream.pk, "live")
            view["strip"] = _strip(stream, stream.leads if all_leads else [view["lead"]])
        views.append(view)
    return views


def _view(stream: Stream, silent_s: float, reading_age_s: float) -> dict[str, Any]:
    reading: LiveReading | None = getattr(stream, "reading", None)
    figures: dict[str, Any] = {**(reading.figures if reading else no_measurements("starting", ""))}
    lead = figures["lead"] or stream.leads[0]
    analysed_s = reading.end / stream.sampling_rate if reading else 0.0
    duration_s = stream.sample_count / stream.sampling_rate
    state = figures["condition"]
    if silent_s > QUIET_AFTER_S + min(stream.last_chunk_s, LONGEST_GATHERING_S):
        state = "quiet"
    elif duration_s - analysed_s > STALE_READING_S and reading_age_s > STALE_READING_S:
        state = "behind"
    if state != figures["condition"]:
        figures = {**no_measurements("starting", lead)}
    del figures["condition"]
    return figures | {
        "id": stream.pk,
        "state": state,
        "lead": lead,
        "device": stream.device,
        "subject": stream.subject,
        "calibrated": stream.calibrated,
        "silent_s": round(silent_s, 2),
        "duration_s": duration_s,
        "analysed_s": analysed_s,
        "strip": None,
    }


def _strip(stream: Stream, leads: list[str]) -> dict[str, Any]:
    first, rows = latest_samples(stream, STRIP_S)
    step = math.ceil(stream.sampling_rate / STRIP_RATE_HZ)
    skipped = -first % step  # keeps the groups the same from one request to the next
    rows = rows[skipped:, [stream.leads.index(lead) for lead in leads]]
    if step > 1:
        whole = rows[: len(rows) // step * step].reshape(-1, step, len(leads))
        rows = whole.mean(axis=1, dtype=float).astype(np.float32)
    beats = LiveReading.objects.filter(stream=stream.pk).values_list("beats", flat=True)
    return {
        "start_s": (first + skipped + (step - 1) / 2) / stream.sampling_rate,
        "step_s": step / stream.sampling_rate,
        "leads": [
            {"name": name, "values": np.ascontiguousarray(values)}
            for name, values in zip(leads, rows.T, strict=True)
        ],
        "beats": next(iter(beats), []),
    }
