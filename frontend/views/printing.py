"""A stored analysis and its review as a PDF. Only the strips that are printed are read."""

from django.utils import timezone

from ecgportal.reviews.models import Review, SignedReport
from ecgportal.reviews.stretches import compare_stretches
from ecgportal.studies.identity import name_of, patient_id_of
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal
from frontend.pdf import Document, Signature, Unprintable, render_pdf, unprintable


def print_review(review: Review, signed: SignedReport | None) -> bytes:
    signature = None
    if signed:
        signature = Signature(signed.signer, timezone.localtime(signed.signed_at), signed.version)
    return render_pdf(_document(review, signature))


def unprintable_if_signed(review: Review, signer: str) -> list[Unprintable]:
    """The letters that the PDF of `review` could not draw if `signer` signed it now."""
    return unprintable(_document(review, Signature(signer, timezone.now(), version=0)))


def _document(review: Review, signature: Signature | None) -> Document:
    study = review.analysis.study
    stored, signal = StoredResult(review.analysis), StoredSignal(study)
    return Document(
        report=stored.report(),
        excerpt=signal.excerpt,
        beats=lambda first, last: stored.result(*map(stored.first_beat_from, (first, last))),
        name=study.name,
        subject=name_of(study),
        age_years=signal.facts["subject"]["age_years"],
        sex=signal.facts["subject"]["sex"],
        identifiers={"Patient ID": patient_id_of(study), "Accession": study.accession},
        organisation=study.organisation.name,
        conclusion=review.conclusion,
        strips=[(strip["time_s"], strip["caption"]) for strip in review.strips],
        stretches=compare_stretches(review) if review.stretches else None,
        edit_count=review.edits.filter(in_result=True).count(),
        signature=signature,
    )
