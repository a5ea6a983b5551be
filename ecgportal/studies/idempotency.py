"""What a request gets when it is sent again with its Idempotency-Key."""

import hashlib
from datetime import timedelta
from typing import Protocol

from django.utils import timezone

from ecgportal.accounts.models import InOrganisation
from ecgportal.errors import Conflict
from ecgportal.studies.models import SpentKey, Study

SPENT_KEY_DAYS = 7  # longer than a sender goes on retrying


class Keyed(InOrganisation, Protocol):
    """A study or a stream."""

    idempotency_key: str
    request_digest: str


class Deleted(Conflict):
    code = "deleted"


def check_same_request(first: Keyed, repeat: Keyed) -> None:
    if first.request_digest != repeat.request_digest:
        raise Conflict("This Idempotency-Key was used for a different request. Use a new key.")


def check_not_deleted(new: Keyed) -> None:
    """Call it after the insert, which waits for a deletion that is under way."""
    if new.idempotency_key and SpentKey.visible_to(new).filter(mark=_mark_of(new)).exists():
        raise Deleted(
            "This request was carried out before, and what it made has since been deleted. "
            "To make it anew, use a new Idempotency-Key."
        )


def keep_key(study: Study) -> None:
    """Before a locked study is deleted: its key goes to the next of its batch, or leaves a mark."""
    stream = getattr(study, "stream", None)
    if study.idempotency_key:
        others = Study.visible_to(study).filter(batch=study.batch).exclude(pk=study.pk)
        if heir := others.select_for_update().order_by("created_at").first():
            Study.objects.filter(pk=study.pk).update(idempotency_key="")
            others.filter(pk=heir.pk).update(
                idempotency_key=study.idempotency_key, request_digest=study.request_digest
            )
        else:
            _spend(study)
    # A gateway that never heard the answer sent nothing, and must still get a stream by its key.
    elif stream and stream.idempotency_key and stream.chunk_count:
        _spend(stream)


def forget_spent_keys() -> None:
    SpentKey.objects.filter(created_at__lt=timezone.now() - timedelta(days=SPENT_KEY_DAYS)).delete()


def _spend(made: Keyed) -> None:
    SpentKey.objects.create(organisation=made.organisation, mark=_mark_of(made))


def _mark_of(made: Keyed) -> str:
    """Only the very same request matches it, and it tells nothing of the patient."""
    return hashlib.sha256(f"{made.request_digest} {made.idempotency_key}".encode()).hexdigest()
