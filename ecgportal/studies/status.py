"""How a study's status follows its analyses. Callers hold the study's lock."""

from django.utils import timezone

from ecgportal.storage.text import storable
from ecgportal.studies.models import UNFINISHED, Analysis, Fault, Status, Study, Work
from ecgportal.webhooks.events import announce

LONGEST_ERROR = 2000


def set_status(work: Work, status: Status, error: str = "", fault: str = "") -> None:
    work.status, work.fault = status, fault
    work.error = storable(error[:LONGEST_ERROR])
    work.finished_at = timezone.now() if status in (Status.DONE, Status.FAILED) else None
    work.save()
    if isinstance(work, Study) and status not in UNFINISHED:
        announce(work.organisation_id, work.id, status)


def follow_analyses(study: Study) -> None:
    """A study is done when its analyses have ended and at least one has a result."""
    analyses = list(Analysis.objects.filter(study=study).only("status", "error", "fault"))
    study.classification = classification_of(study)
    statuses = {analysis.status for analysis in analyses}
    if statuses.intersection(UNFINISHED):
        set_status(study, Status.RUNNING)
    elif Status.DONE in statuses:
        set_status(study, Status.DONE)
    else:
        set_status(study, Status.FAILED, analyses[0].error, analyses[0].fault)


def follow_review(study: Study) -> None:
    """After a reader's act, and again once it is measured."""
    study.classification = classification_of(study)
    study.save(update_fields=["classification", "updated_at"])


def classification_of(study: Study) -> str:
    """That of the first analysis with a result, which is the one that its page opens on."""
    classified = Analysis.objects.filter(study=study).exclude(classification="")
    return classified.values_list("classification", flat=True).first() or ""


def fail_unread(study: Study, error: str, fault: Fault) -> None:
    """End a study that has no signal, and with it the analyses that waited for one."""
    for analysis in study.analyses.all():
        set_status(analysis, Status.FAILED, error, fault)
    set_status(study, Status.FAILED, error, fault)
