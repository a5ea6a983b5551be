"""Deleting a study, on request or when its organisation's retention period has passed."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from itertools import count, takewhile

from django.db import transaction
from django.db.models import Sum
from django.db.models.functions import Length
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, Organisation
from ecgportal.errors import Conflict, Forbidden
from ecgportal.jobs.models import Job, Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.storage import files
from ecgportal.storage.ballast import keep_writable
from ecgportal.storage.scrubbing import MAX_REBUILT_IN_REQUEST_BYTES, Scrubber, erasing
from ecgportal.studies.idempotency import pass_key_on
from ecgportal.studies.models import Study, folder_of

SECOND_ERASURE_S = 60  # catches what a worker was still writing
EXPIRED_AT_ONCE = 200


class WasSigned(Conflict):
    code = "signed"


def delete_study(actor: Actor, study: Study, unless_signed: bool = False) -> None:
    """Delete `study` for good. With `unless_signed`, refuse if it has any signed version."""
    _delete(actor, study, unless_signed)
    Scrubber(MAX_REBUILT_IN_REQUEST_BYTES).scrub()  # the scheduler does what this leaves


def delete_expired_studies() -> None:
    for organisation in Organisation.objects.exclude(retention_days=None):
        actor = Actor(organisation, "retention period")
        oldest_kept = timezone.now() - timedelta(days=organisation.retention_days or 0)
        expired = Study.visible_to(actor).filter(created_at__lt=oldest_kept)
        if organisation.forbid_deleting_signed:
            expired = expired.exclude(analyses__review__signed__isnull=False)
        for study in expired[:EXPIRED_AT_ONCE]:
            keep_writable()
            with suppress(Forbidden, Study.DoesNotExist):  # signed or deleted just now
                _delete(actor, study)


def sibling_ids(study: Study) -> Iterator[uuid.UUID]:
    """For the other recordings in the files of `study`; the same in each attempt to split them."""
    return (uuid.uuid5(study.batch, f"{study.files[0]['stored_as']} {n}") for n in count())


@transaction.atomic
def _delete(actor: Actor, study: Study, unless_signed: bool = False) -> None:
    """The batch's upload goes too, as it holds this recording; the others have their own copies."""
    with erasing(lambda: _chunk_bytes(study)):
        # Jobs before the study: the order in which a finishing worker locks them.
        targets = [study.id, *study.analyses.values_list("id", flat=True)]
        Job.objects.filter(target__in=targets).delete()
        study = study.locked()
        signatures = study.analyses.filter(review__signed__isnull=False).count()
        if signatures:
            _check_deleting_signed(study, unless_signed)
        versions = f"{signatures} signed version{'s' * (signatures > 1)}"
        audit.record(actor, Action.DELETED, study.id, f"with {versions}" if signatures else "")
        for owner in (study.id, study.batch, *_unborn_siblings(study)):
            files.delete_on_commit(folder_of(owner))
            enqueue("erase", owner, Queue.SHORT, SECOND_ERASURE_S)
        pass_key_on(study)
        study.delete()


def _check_deleting_signed(study: Study, unless_signed: bool) -> None:
    if study.organisation.forbid_deleting_signed:
        raise Forbidden(
            "This study has a signed report, and your organisation forbids deleting signed "
            "studies. An admin can allow it in the organisation's settings."
        )
    if unless_signed:
        raise WasSigned("This study has a signed report. To delete it, leave out unless_signed.")


def _unborn_siblings(study: Study) -> list[uuid.UUID]:
    """Those whose files a worker had copied when it was killed, before they became studies."""
    if study.recording or not study.files:
        return []
    return list(takewhile(lambda id: any(files.sizes(folder_of(id))), sibling_ids(study)))


def _chunk_bytes(study: Study) -> int:
    size = Sum(Length("stream__chunks__content"), default=0)
    return Study.objects.filter(pk=study.pk).aggregate(size=size)["size"]
