"""What a request gets when it is sent again with its Idempotency-Key."""

from typing import Protocol

from ecgportal.errors import Conflict
from ecgportal.studies.models import Study


class Keyed(Protocol):
    """A study or a stream."""

    request_digest: str


def check_same_request(first: Keyed, repeat: Keyed) -> None:
    if first.request_digest != repeat.request_digest:
        raise Conflict("This Idempotency-Key was used for a different request. Use a new key.")


def pass_key_on(study: Study) -> None:
    """Before a locked study is deleted, so that a retry does not double the rest of its batch."""
    if not study.idempotency_key:
        return
    others = Study.visible_to(study).filter(batch=study.batch).exclude(pk=study.pk)
    if heir := others.select_for_update().order_by("created_at").first():
        Study.objects.filter(pk=study.pk).update(idempotency_key="")
        others.filter(pk=heir.pk).update(
            idempotency_key=study.idempotency_key, request_digest=study.request_digest
        )
