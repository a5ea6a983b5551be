"""A stored analysis and its review as a PDF. Only the strips that are printed are read."""

from dataclasses import replace

from django.utils import timezone

from delineation.report.sections import Report
from ecgportal.reviews.models import Review, SignedReport
from ecgportal.reviews.stretches import compare_stretches
from ecgportal.studies.history import dating_of
from ecgportal.studies.identity import name_of
from ecgportal.studies.models import Study
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal
from frontend.pdf import Document, Signature, Unprintable, render_pdf
from frontend.pdf.document import STRETCHES
from frontend.pdf.missing import unprintable_in


def print_review(review: Review, signed: SignedReport | None) -> bytes:
    signature = None
    if signed:
        signature = Signature(signed.signer, timezone.localtime(signed.signed_at), signed.version)
    document = _document(review, StoredResult(review.analysis).report(), signature)
    if review.stretches:
        document = replace(document, stretches=compare_stretches(review))
    return render_pdf(document)


def unprintable_if_signed(review: Review, report: Report, signer: str) -> list[Unprintable]:
    """The letters that its PDF could not draw if `signer` signed the `report` of `review` now."""
    texts = _document(review, report, Signature(signer, timezone.now(), version=0)).texts()
    return unprintable_in(texts | {STRETCHES: "\n".join(one["name"] for one in review.stretches)})


def _document(review: Review, report: Report, signature: Signature | None) -> Document:
    """Without its stretches, for which the whole result has to be read."""
    study = review.analysis.study
    stored, signal = StoredResult(review.analysis), StoredSignal(study)
    return Document(
        report=_without_false_date(report, study),
        excerpt=signal.excerpt,
        beats=lambda first, last: stored.result(*map(stored.first_beat_from, (first, last))),
        name=study.name,
        subject=name_of(study),
        age_years=signal.facts["subject"]["age_years"],
        sex=signal.facts["subject"]["sex"],
        identifiers=_identifiers(study),
        organisation=study.organisation.name,
        conclusion=review.conclusion,
        strips=[(strip["time_s"], strip["caption"]) for strip in review.strips],
        edit_count=review.edits.filter(in_result=True).count(),
        signature=signature,
    )


def _identifiers(study: Study) -> dict[str, str]:
    """A study of an earlier release may have nothing but its file's ID, as its subject."""
    is_nameless = not (study.patient_id or name_of(study) or "patient_id" in study.given_identity)
    in_file = study.subject if is_nameless else ""
    return {"Patient ID": study.patient_id, "ID in the file": in_file, "Accession": study.accession}


def _without_false_date(report: Report, study: Study) -> Report:
    """An earlier release dated an anonymised EDF file 1985."""
    facts = report["recording"]
    if facts["start"] and dating_of(study).source == "upload":
        facts["start"], facts["time_of_day"] = None, facts["start"].partition("T")[2]
    return report
