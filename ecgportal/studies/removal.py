"""Deleting a study, on request or when its organisation's retention period has passed."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, Organisation
from ecgportal.jobs.models import Job, Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.storage import files
from ecgportal.studies.idempotency import keep_key
from ecgportal.studies.models import Study

SECOND_ERASURE_S = 60  # catches what a worker was still writing
EXPIRED_AT_ONCE = 200


@transaction.atomic
def delete_study(actor: Actor, study: Study) -> None:
    """The batch's upload goes too, as it holds this recording; the others have their own copies."""
    files.delete_on_commit(study.folder, study.upload_folder)
    # Jobs before the study: the order in which a finishing worker locks them.
    targets = [study.id, *study.analyses.values_list("id", flat=True)]
    Job.objects.filter(target__in=targets).delete()
    audit.record(actor, Action.DELETED, study.id)
    for owner in (study.id, study.batch):
        enqueue("erase", owner, Queue.SHORT, SECOND_ERASURE_S)
    study = study.locked()
    keep_key(study)
    study.delete()


def delete_expired_studies() -> None:
    for organisation in Organisation.objects.exclude(retention_days=None):
        actor = Actor(organisation, "retention period")
        oldest_kept = timezone.now() - timedelta(days=organisation.retention_days or 0)
        for study in Study.visible_to(actor).filter(created_at__lt=oldest_kept)[:EXPIRED_AT_ONCE]:
            delete_study(actor, study)
