"""Which version of a result other systems get, the time that it bears, and taking it back."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.reviews.models import Issue, SignedReport, Withdrawal
from ecgportal.studies.identity import Patient
from ecgportal.studies.models import Analysis, Study
from ecgportal.webhooks.events import announce

WITHDRAWN = "withdrawn"
TICK = timedelta(seconds=1)  # HL7's times tell nothing closer apart


def standing_version(analysis: Analysis) -> SignedReport | Withdrawal | None:
    """The last signed version, or its withdrawal. Without either, the result is preliminary."""
    signed = _last_signed(analysis)
    if signed and signed.is_withdrawn(analysis.study):
        return analysis.study.withdrawals.filter(analysis=analysis.id).last()
    return signed


def issue_time(analysis: Analysis, digest: str, made_at: datetime) -> datetime | None:
    """The same time for the same content, and a later one for any other: receivers go by it.

    `digest` is of the content, and `made_at` when that came about, as far as the caller knows.
    None if the analysis has changed since it was loaded, as old content must not get a new time.
    """
    if last := Issue.objects.filter(analysis=analysis.id, digest=digest).first():
        return last.issued_at
    with transaction.atomic():
        analysis.study.locked()
        if analysis.locked().updated_at != analysis.updated_at:
            return None
        return _stamp(_issue_of(analysis), digest, made_at)


def withdraw_results(actor: Actor, study: Study, patient: Patient) -> None:
    """Take back what may have been filed under `patient`. The caller holds the study's lock."""
    withdrawals = [
        Withdrawal(
            organisation_id=study.organisation_id,
            study=study,
            analysis=issue.analysis,
            method=issue.method,
            version=issue.version,
            patient=filed_under,
            issued_at=_stamp(issue, "", timezone.now()),
        )
        for issue, filed_under in list(_filed(study, patient))
    ]
    if withdrawals:
        Withdrawal.objects.bulk_create(withdrawals)
        announce(study.organisation_id, study.id, WITHDRAWN)
        audit.record(actor, Action.CHANGED, study.id, "withdrew its results")


def _last_signed(analysis: Analysis) -> SignedReport | None:
    """One whose patient is not known cannot go out under whoever has the study now."""
    signed = SignedReport.objects.filter(review=analysis.pk, revision__lte=analysis.revision).last()
    return signed if signed and signed.patient else None


def _filed(study: Study, patient: Patient) -> Iterator[tuple[Issue, Patient]]:
    analyses = study.analyses.exclude(result_folder="")
    for analysis in analyses:
        issue = _issue_of(analysis)
        if signed := _last_signed(analysis):
            if not signed.is_withdrawn(study):
                yield issue, signed.patient
        # Giving a new upload its first ID is no error, unless it has gone out without one.
        elif patient["id"] or issue.digest:
            yield issue, patient
    for replaced in study.issues.exclude(digest="").exclude(analysis__in=[a.id for a in analyses]):
        yield replaced, patient


def _issue_of(analysis: Analysis) -> Issue:
    """The stored one, or one that is not saved yet."""
    return Issue.objects.filter(analysis=analysis.id).first() or Issue(
        organisation_id=analysis.organisation_id,
        study_id=analysis.study_id,
        analysis=analysis.id,
        method=analysis.method,
        version=analysis.version,
    )


def _stamp(issue: Issue, digest: str, made_at: datetime) -> datetime:
    if digest and issue.digest == digest:
        return issue.issued_at
    if issue.issued_at and made_at < issue.issued_at + TICK:
        made_at = max(timezone.now(), issue.issued_at + TICK)
    issue.digest, issue.issued_at = digest, made_at
    issue.save()
    return made_at
