"""The job that lays the edits over the automatic result and measures everything again."""

from typing import Any
from uuid import UUID

from django.db.models import F
from django.utils import timezone

from delineation.edits import apply_edits
from ecgportal.jobs.models import Job
from ecgportal.jobs.queue import finishing
from ecgportal.reviews.models import Review
from ecgportal.storage import files
from ecgportal.studies.models import UNFINISHED, Analysis, Status
from ecgportal.studies.results import StoredResult, store_result
from ecgportal.studies.signal import StoredSignal
from ecgportal.studies.status import follow_analyses, follow_review


def run(job: Job) -> None:
    review = Review.objects.select_related("analysis__study").get(pk=job.target)
    analysis = review.analysis
    edits = review.edits.filter(undone_at=None)
    automatic = StoredResult(analysis, review.automatic_folder).result()
    with files.scratch_folder() as scratch, files.new_folder(analysis.study.folder) as folder:
        recording = StoredSignal(analysis.study).whole(scratch)
        result = apply_edits(recording, automatic, edits.values_list("change", flat=True))
        fields = store_result(folder, recording, result)
        with finishing(job):
            _settle(analysis, **fields)
            review.edits.update(in_result=False)
            edits.update(in_result=True)
            _retire(review, analysis.result_folder)


def abandon(target: UUID, message: str) -> None:
    """Take the change back, so that the list of edits never promises what the numbers lack."""
    if review := Review.objects.filter(pk=target).first():
        _settle(review.analysis, revision=F("revision") + 1)
        unapplied = review.edits.filter(in_result=False, undone_at=None)
        unapplied.update(undone_by="ECG Portal", undone_at=timezone.now())
        review.edits.filter(in_result=True).update(undone_by="", undone_at=None)
        error = f"The last change is not in the report. {message}"
        Review.objects.filter(pk=target).update(error=error, changed_by="ECG Portal")


def _settle(analysis: Analysis, **fields: Any) -> None:
    study = analysis.study.locked()
    row = Analysis.objects.filter(pk=analysis.pk)
    row.update(status=Status.DONE, updated_at=timezone.now(), **fields)
    if study.status in UNFINISHED:  # another method ended meanwhile, and saw this one running
        follow_analyses(study)
    else:
        follow_review(study)


def _retire(review: Review, replaced: str) -> None:
    kept = {review.automatic_folder, *review.signed.values_list("result_folder", flat=True)}
    if review.previous_folder not in kept:
        files.delete_on_commit(review.previous_folder)
    Review.objects.filter(pk=review.pk).update(previous_folder=replaced)
