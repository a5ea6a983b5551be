"""Opening a stream, and finishing it into a study."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import timedelta
from typing import Any

import numpy as np
import orjson
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from delineation import Recording, RecordingError, SettingsError
from delineation.core.leads import display_name, numbered
from delineation.formats import Limits
from delineation.formats.units import COUNTS, require_unit
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Refusal
from ecgportal.jobs.models import Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.storage.room import admit_work
from ecgportal.streams import limits
from ecgportal.streams.chunks import add_chunk, find_holes
from ecgportal.streams.models import Stream, age_of
from ecgportal.streams.samples import STORED, decode
from ecgportal.studies.analyses import Order
from ecgportal.studies.idempotency import check_same_request
from ecgportal.studies.intake import SHORT_READ_BYTES, register_study
from ecgportal.studies.models import Origin, Study


def open_streams() -> QuerySet[Stream]:
    return Stream.objects.filter(finished_at=None)


def open_stream(
    actor: Actor,
    form: Mapping[str, Any],
    orders: Sequence[Order],
    samples: list[Any] | None = None,
    idempotency_key: str = "",
) -> Stream:
    """`form` holds fields of Stream. With `samples`, the whole recording, it is finished too."""
    stream = _describe(actor, form, orders, whole=samples is not None)
    rows = None if samples is None else decode(stream, samples)
    admit_work(0 if rows is None else rows.nbytes)
    digest = hashlib.sha256(orjson.dumps([form, orders], option=orjson.OPT_SORT_KEYS))
    if rows is not None:
        limits.check_reach(stream, 0, len(rows), "samples")
        digest.update(rows.tobytes())
    stream.idempotency_key, stream.request_digest = idempotency_key, digest.hexdigest()
    try:
        with transaction.atomic():
            stream.save(force_insert=True)
            audit.record(actor, Action.CREATED, stream.id, "opened a stream")
            if rows is None:
                others = Stream.visible_to(actor).filter(finished_at=None).exclude(pk=stream.pk)
                limits.check_open_count(others.count())
            else:
                add_chunk(stream, 0, 0, rows)
                finish_stream(actor, stream)
    except IntegrityError:
        if not idempotency_key:
            raise
        first = Stream.visible_to(actor).get(idempotency_key=idempotency_key)
        check_same_request(first, stream)
        return first
    stream.refresh_from_db()
    return stream


def _describe(
    actor: Actor, form: Mapping[str, Any], orders: Sequence[Order], whole: bool
) -> Stream:
    start = form.get("start", None if whole else timezone.localtime())
    fields = {
        "idle_timeout_s": limits.IDLE_S,
        **form,
        "start": start.isoformat() if start else "",
        "monitored": not whole,  # a whole recording is an upload, and never live
        "unit": _settle_unit(form.get("unit"), "gain" in form),
        "leads": _check_signal(form["sampling_rate"], form["leads"], orders[0].lead),
    }
    return Stream(organisation=actor.organisation, orders=list(map(asdict, orders)), **fields)


def _settle_unit(given: str | None, has_gain: bool) -> str:
    try:
        unit = require_unit(given) if given else COUNTS
    except RecordingError as error:
        raise Refusal(str(error), "unit") from error
    return "mV" if unit == COUNTS and has_gain else unit


def _check_signal(rate: float, labels: Sequence[str], analysed_lead: str) -> list[str]:
    """Return the leads' names as the study will have them."""
    field = "sampling_rate"
    try:
        Limits.from_environment().check_rate(rate)
        field = "leads"
        Limits.from_environment().check_signal(1, len(labels), rate)
        recording = Recording(np.zeros((1, len(labels))), rate, numbered(map(display_name, labels)))
        field = "lead"
        if analysed_lead:
            recording.lead_index(analysed_lead)
    except (RecordingError, SettingsError) as error:
        raise Refusal(str(error), field) from error
    return list(recording.leads)


@transaction.atomic
def finish_stream(actor: Actor, stream: Stream, sample_count: int | None = None) -> Stream:
    """Make the study, once. A `sample_count` beyond the last sample ends it with a gap."""
    stream = Stream.objects.select_for_update().get(pk=stream.pk)
    if stream.finished_at:
        return stream
    if sample_count is not None:
        if sample_count < stream.sample_count:
            message = f"sample_count is less than the {stream.sample_count} that the chunks reach."
            raise Refusal(f"{message} Give the whole length, or leave it out.", "sample_count")
        limits.check_reach(stream, sample_count, sample_count, "sample_count")
        stream.sample_count = sample_count
    stream.study = Study(
        id=stream.id,
        organisation=stream.organisation,
        source=Origin.STREAM,
        name=stream.device or "Stream",
        subject=stream.subject,
        patient_id=stream.patient_id,
        accession=stream.accession,
    )
    register_study(actor, stream.study, [Order(**order) for order in stream.orders])
    # From here on the study alone says whose it is, so a correction there leaves no copy behind.
    stream.subject = stream.patient_id = stream.accession = ""
    stream.holes, stream.finished_at = find_holes(stream), timezone.now()
    stream.unread = True  # for a last turn, which examines what is left and ends the alarms
    stream.save()
    size = stream.sample_count * len(stream.leads) * STORED.itemsize
    enqueue("assemble", stream.id, Queue.SHORT if size <= SHORT_READ_BYTES else Queue.LONG)
    return stream


class IdleWatch:
    """Finishes idle streams. Time in which the server was away is not held against a device."""

    BREAK = timedelta(minutes=2)  # between two rounds; more means that we were not running
    GRACE = timedelta(minutes=10)  # for gateways to notice that the server is back

    def __init__(self) -> None:
        self.since = self.last_round = timezone.now()

    def finish_idle_streams(self) -> None:
        streams = list(
            open_streams()
            .only("idle_timeout_s", "organisation")
            .annotate(silence=age_of("heard_at"))
        )
        now = timezone.now()
        if now - self.last_round > self.BREAK:
            self.since = now
        self.last_round = now
        for stream in streams:
            timeout = timedelta(seconds=stream.idle_timeout_s)
            if stream.silence > timeout and now - self.since > min(timeout, self.GRACE):
                finish_stream(Actor(stream.organisation, "idle timeout"), stream)
