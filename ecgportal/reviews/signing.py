"""Signing: the result, the conclusion and the PDF of that moment are kept as a version."""

from collections.abc import Callable

from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Conflict
from ecgportal.reviews.editing import changing, check_revision, check_settled, review_of
from ecgportal.reviews.models import Review, SignedReport
from ecgportal.storage import files
from ecgportal.studies.doubts import open_doubts
from ecgportal.studies.identity import patient_of
from ecgportal.studies.models import Analysis

Printer = Callable[[Review, SignedReport | None], bytes]


def present_signature(analysis: Analysis) -> SignedReport | None:
    """The last signed version, unless something has changed since."""
    return SignedReport.objects.filter(review=analysis.pk, revision=analysis.revision).first()


def sign(actor: Actor, analysis: Analysis, revision: int, printer: Printer) -> None:
    check_revision(analysis, revision)
    check_settled(analysis)
    review = review_of(analysis)
    if not review.conclusion:
        raise Conflict("Write a conclusion before you sign.")
    if analysis.is_signed:
        raise Conflict("This report is signed already. Change it to make a new version.")
    with files.new_folder(analysis.study.folder) as folder:
        signed = SignedReport(
            review=review,
            version=review.signed.count() + 1,
            revision=revision + 1,
            signer=actor.name[:300],
            signed_at=timezone.now(),
            conclusion=review.conclusion,
            result_folder=analysis.result_folder,
            pdf_name=f"{folder}/report.pdf",
            patient=patient_of(analysis.study),
        )
        files.save(signed.pdf_name, printer(review, signed))
        with changing(actor, analysis, revision) as changed:
            changed.analysis.signed_revision = signed.revision
            signed.save()
            detail = f"version {signed.version}"
            detail += ", identity in doubt" * bool(open_doubts(analysis.study))
            audit.record(actor, Action.SIGNED, analysis.study_id, detail)


def present_pdf(analysis: Analysis, printer: Printer) -> bytes:
    check_settled(analysis)
    signed = present_signature(analysis)
    return files.read(signed.pdf_name) if signed else printer(review_of(analysis), None)
