"""How a study's status and its line in the worklist follow its analyses.

Callers hold the study's lock.
"""

from django.utils import timezone

from ecgportal.storage.text import storable
from ecgportal.studies.models import UNFINISHED, Analysis, Fault, State, Status, Study, Work
from ecgportal.studies.triage import readers_first, result_columns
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
    _follow_results(study)
    statuses = {analysis.status for analysis in analyses}
    if statuses.intersection(UNFINISHED):
        set_status(study, Status.RUNNING)
    elif Status.DONE in statuses:
        set_status(study, Status.DONE)
    else:
        set_status(study, Status.FAILED, analyses[0].error, analyses[0].fault)


def follow_review(study: Study) -> None:
    """After a reader's act, and again once it is measured."""
    study.save(update_fields=[*_follow_results(study), "updated_at"])


def _follow_results(study: Study) -> list[str]:
    results = list(readers_first(Analysis.objects.filter(study=study)))
    columns = result_columns(results, study.state == State.PREPARED)
    for name, value in columns.items():
        setattr(study, name, value)
    return list(columns)


def fail_unread(study: Study, error: str, fault: Fault) -> None:
    """End a study that has no signal, and with it the analyses that waited for one."""
    for analysis in study.analyses.all():
        set_status(analysis, Status.FAILED, error, fault)
    set_status(study, Status.FAILED, error, fault)
