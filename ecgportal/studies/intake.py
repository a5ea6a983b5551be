"""Accepting an upload. Nothing is decoded here."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import orjson
from django.core.files import File
from django.db import IntegrityError, transaction

from delineation.formats import Limits
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import TooLarge
from ecgportal.jobs.models import Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.storage import files
from ecgportal.storage.room import admit_work
from ecgportal.studies.analyses import Order, create_analyses
from ecgportal.studies.idempotency import check_same_request
from ecgportal.studies.identity import given_columns
from ecgportal.studies.models import Study
from ecgportal.studies.originals import store_originals

SHORT_READ_BYTES = 20_000_000
BRIEF_READ_BYTES = 1_500_000  # ten seconds of twelve leads at 1 kHz, even as text
UNCLAIMED_FILES_S = 6 * 3600
FORM_BYTES = 1 << 20  # what a multipart body may hold beside its files


def admit_upload(body_bytes: int) -> None:
    """Refuse an upload that is over the limit, or that the disk has no room for."""
    limit = Limits.from_environment().max_file_bytes
    if body_bytes > limit + FORM_BYTES:
        raise TooLarge(
            f"The upload reaches {body_bytes / 1e6:,.0f} MB, and the limit is {limit / 1e6:,.0f} "
            "MB. Send fewer files at once, zip the file, or export a shorter recording.",
            "file",
        )
    admit_work(body_bytes)


def accept_upload(
    actor: Actor,
    uploads: Sequence[File],
    orders: Sequence[Order],
    identity: Mapping[str, Any] | None = None,
    read_options: Mapping[str, Any] | None = None,
    idempotency_key: str = "",
) -> Study:
    """Store the files and queue their reading. `identity` is what was given of it."""
    study = Study(
        organisation=actor.organisation,
        # It may hold a patient's ID, and it outlives this study if the batch has others.
        idempotency_key=idempotency_key and hashlib.sha256(idempotency_key.encode()).hexdigest(),
        read_options=without_blanks(read_options or {}),
        **given_columns(identity or {}),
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
        first = Study.visible_to(actor).get(idempotency_key=study.idempotency_key)
        check_same_request(first, study)
        return first
    return study


def register_study(actor: Actor, study: Study, orders: Sequence[Order]) -> None:
    study.save(force_insert=True)
    create_analyses(study, orders)
    audit.record(actor, Action.CREATED, study.id)


def start_reading(study: Study) -> None:
    size = sum(file["size"] for file in study.files)
    queue = Queue.SHORT if size <= SHORT_READ_BYTES else Queue.LONG
    enqueue("read", study.id, queue, yields=queue == Queue.SHORT and size > BRIEF_READ_BYTES)


def without_blanks(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value}


def _digest(request: object) -> str:
    return hashlib.sha256(orjson.dumps(request, option=orjson.OPT_SORT_KEYS)).hexdigest()
