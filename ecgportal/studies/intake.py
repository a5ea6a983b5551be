"""Accepting an upload, and what its owner later says about it. Nothing is decoded here."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import orjson
from django.core.files import File
from django.db import IntegrityError, transaction
from django.db.models import F

from delineation.formats import Limits
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Conflict, TooLarge
from ecgportal.jobs.models import Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.storage import files
from ecgportal.studies.analyses import Order, create_analyses, orders_of
from ecgportal.studies.models import UNFINISHED, Status, Study
from ecgportal.studies.originals import store_originals
from ecgportal.studies.status import follow_review, set_status
from ecgportal.studies.triage import recording_columns

SHORT_READ_BYTES = 20_000_000
UNCLAIMED_FILES_S = 6 * 3600
FORM_BYTES = 1 << 20  # what a multipart body may hold beside its files


def check_upload_size(body_bytes: int) -> None:
    limit = Limits.from_environment().max_file_bytes
    if body_bytes > limit + FORM_BYTES:
        raise TooLarge(
            f"The upload is {body_bytes / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} MB. "
            "Send fewer files at once, zip the file, or export a shorter recording.",
            "file",
        )


def accept_upload(
    actor: Actor,
    uploads: Sequence[File],
    orders: Sequence[Order],
    identity: Mapping[str, str] | None = None,
    read_options: Mapping[str, Any] | None = None,
    idempotency_key: str = "",
) -> Study:
    """Store the files and queue their reading. `identity`: subject, patient_id, accession."""
    study = Study(
        organisation=actor.organisation,
        idempotency_key=idempotency_key,
        read_options=_without_blanks(read_options or {}),
        **identity or {},
    )
    # If this process is killed before the study exists, nothing else would ever remove its files.
    erasure = enqueue("erase", study.batch, Queue.SHORT, UNCLAIMED_FILES_S)
    try:
        with files.new_folder(study.upload_folder) as folder:
            study.files = store_originals(folder, uploads)
            study.name = study.files[0]["name"]
            contents = [(file["name"], file["sha256"]) for file in study.files]
            study.request_digest = _digest([contents, orders, identity, read_options])
            with transaction.atomic():
                erasure.delete()
                register_study(actor, study, orders)
                start_reading(study)
    except IntegrityError:
        files.delete_folder(study.upload_folder)
        if not idempotency_key:
            raise
        return _first_with_key(actor, study)
    return study


def register_study(actor: Actor, study: Study, orders: Sequence[Order]) -> None:
    study.save(force_insert=True)
    create_analyses(study, orders)
    audit.record(actor, Action.CREATED, study.id)


def start_reading(study: Study) -> None:
    size = sum(file["size"] for file in study.files)
    enqueue("read", study.id, Queue.SHORT if size <= SHORT_READ_BYTES else Queue.LONG)


@transaction.atomic
def amend_study(
    actor: Actor, study: Study, identity: Mapping[str, str], read_options: Mapping[str, Any]
) -> None:
    """Change who the study is of, or read its file again with another rate, unit or columns."""
    study = study.locked()
    if any(getattr(study, name) != value for name, value in identity.items()):
        # A signature was given for one person, so it does not carry over to another.
        study.analyses.filter(revision__gt=0).update(revision=F("revision") + 1)
    for name, value in identity.items():
        setattr(study, name, value)
    if read_options:
        _read_again(study, read_options)
    study.save()
    follow_review(study)
    audit.record(actor, Action.CHANGED, study.id, ", ".join([*identity, *read_options]))


def _read_again(study: Study, read_options: Mapping[str, Any]) -> None:
    if study.status in UNFINISHED:
        raise Conflict("The study is being worked on. Wait for it to end, then send this again.")
    if not study.files:
        raise Conflict("A stream has no file to read again. Send it anew with the right values.")
    if study.analyses.filter(revision__gt=0).exists():
        raise Conflict("The study has been reviewed. Upload the file again with the right values.")
    outdated = [study.signal_folder, *study.analyses.values_list("result_folder", flat=True)]
    files.delete_on_commit(*outdated)
    orders = orders_of(study)
    study.analyses.all().delete()
    create_analyses(study, orders)
    study.read_options = _without_blanks(study.read_options | dict(read_options))
    study.needs, study.recording, study.signal_folder = [], None, ""
    for name, value in recording_columns(None).items():
        setattr(study, name, value)
    set_status(study, Status.QUEUED)
    start_reading(study)


def _first_with_key(actor: Actor, repeat: Study) -> Study:
    first = Study.visible_to(actor).get(idempotency_key=repeat.idempotency_key)
    if first.request_digest != repeat.request_digest:
        raise Conflict("This Idempotency-Key was used for a different request. Use a new key.")
    return first


def _without_blanks(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}


def _digest(request: object) -> str:
    return hashlib.sha256(orjson.dumps(request, option=orjson.OPT_SORT_KEYS)).hexdigest()
