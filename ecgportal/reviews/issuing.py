"""Which version of a result other systems get, the time that it bears, and taking it back."""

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
    if last := Issue.objects.filter(analysis=analysis, digest=digest).first():
        return last.issued_at
    with transaction.atomic():
        analysis.study.locked()
        if analysis.locked().updated_at != analysis.updated_at:
            return None
        return _stamp(analysis, digest, made_at)


def withdraw_results(actor: Actor, study: Study, patient: Patient) -> None:
    """Take back what may have been filed under `patient`. The caller holds the study's lock."""
    withdrawals = [
        Withdrawal(
            organisation_id=study.organisation_id,
            study=study,
            analysis=analysis.id,
            method=analysis.method,
            version=analysis.version,
            patient=filed_under,
            issued_at=_stamp(analysis, "", timezone.now()),
        )
        for analysis in study.analyses.exclude(result_folder="")
        if (filed_under := _filed_under(study, analysis, patient))
    ]
    if withdrawals:
        Withdrawal.objects.bulk_create(withdrawals)
        announce(study.organisation_id, study.id, WITHDRAWN)
        audit.record(actor, Action.CHANGED, study.id, "withdrew its results")


def _last_signed(analysis: Analysis) -> SignedReport | None:
    """One whose patient is not known cannot go out under whoever has the study now."""
    signed = SignedReport.objects.filter(review=analysis.pk, revision__lte=analysis.revision).last()
    return signed if signed and signed.patient else None


def _filed_under(study: Study, analysis: Analysis, patient: Patient) -> Patient | None:
    if signed := _last_signed(analysis):
        return None if signed.is_withdrawn(study) else signed.patient
    # Giving a new upload its first ID is no error, unless it has gone out without one.
    return patient if patient["id"] or Issue.objects.filter(analysis=analysis).exists() else None


def _stamp(analysis: Analysis, digest: str, made_at: datetime) -> datetime:
    last = Issue.objects.filter(analysis=analysis).first()
    if last and digest and last.digest == digest:
        return last.issued_at
    if last and made_at < last.issued_at + TICK:
        made_at = max(timezone.now(), last.issued_at + TICK)
    Issue(analysis=analysis, digest=digest, issued_at=made_at).save()
    return made_at
