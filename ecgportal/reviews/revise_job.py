"""The job that lays the edits over the automatic result and measures everything again.

An analysis has one such job while it is running, and none otherwise. The job measures all the
changes that have come in, and starts one more if others came while it worked.
"""

from contextlib import ExitStack
from typing import Any
from uuid import UUID

from django.db.models import F
from django.utils import timezone

from delineation.pipeline.measuring import follow_age
from ecgportal.jobs.models import Job, Queue
from ecgportal.jobs.queue import enqueue, finishing
from ecgportal.reviews.models import Review
from ecgportal.reviews.workbench import measure_edits
from ecgportal.storage import files
from ecgportal.studies.models import UNFINISHED, Analysis, Status, Study
from ecgportal.studies.results import StoredResult, store_measured, store_result
from ecgportal.studies.signal import StoredSignal
from ecgportal.studies.status import follow_analyses, follow_review

# Seconds of one lead that are measured again in a few seconds, and need not wait for analyses
SHORT_WORK_S = 14 * 24 * 3600


def start(analysis: Analysis) -> None:
    facts = StoredSignal(analysis.study).facts
    is_short = facts["duration_s"] * len(facts["leads"]) <= SHORT_WORK_S
    enqueue("revise", analysis.id, Queue.SHORT if is_short else Queue.LONG)


def run(job: Job) -> None:
    review = Review.objects.select_related("analysis__study").get(pk=job.target)
    analysis = review.analysis
    edits = list(review.edits.exclude(in_result=False, undone_at__isnull=False))
    standing = [edit for edit in edits if not edit.undone_at]
    with ExitStack() as drafts:
        first_folder = review.automatic_folder
        if analysis.subject_changed:
            folder = drafts.enter_context(files.new_folder(analysis.study.folder))
            fields = _renew_automatic(review, folder)
        if standing or not analysis.subject_changed:  # or the automatic result is the result
            recording, measured = measure_edits(review, [edit.change for edit in standing])
            folder = drafts.enter_context(files.new_folder(analysis.study.folder))
            fields = store_measured(folder, recording, measured)
        with finishing(job):
            study = analysis.study.locked()  # as every change does, so that none slips past
            made = [edit.number for edit in standing if not edit.in_result]
            undone = [edit.number for edit in edits if edit.undone_at]
            review.edits.filter(number__in=made).update(in_result=True)
            review.edits.filter(number__in=undone).update(in_result=False)
            fields["subject_changed"] = study.recording != analysis.study.recording
            is_amended = fields["subject_changed"] or study.diary != analysis.study.diary
            is_behind = is_amended or review.unmeasured_edits().exists()
            if is_behind:
                start(analysis)
            _update(study, analysis, Status.RUNNING if is_behind else Status.DONE, **fields)
            _retire(review, analysis.result_folder, first_folder)


def abandon(target: UUID, message: str) -> None:
    """Take the changes back, so that the list of edits never promises what the numbers lack."""
    if review := Review.objects.filter(pk=target).first():
        study, unmeasured = review.analysis.study.locked(), review.unmeasured_edits()
        count = unmeasured.filter(in_result=True).update(undone_by="", undone_at=None)
        count += unmeasured.update(undone_by="ECG Portal", undone_at=timezone.now())
        _update(study, review.analysis, Status.DONE, revision=F("revision") + 1)
        lost = f"The last {count:,} changes are" if count > 1 else "The last change is"
        error = f"{lost} not in the report. {message}"
        Review.objects.filter(pk=target).update(error=error, changed_by="ECG Portal")


def _update(study: Study, analysis: Analysis, status: Status, **fields: Any) -> None:
    row = Analysis.objects.filter(pk=analysis.pk)
    row.update(status=status, updated_at=timezone.now(), **fields)
    if study.status in UNFINISHED:  # another method ended meanwhile, and saw this one running
        follow_analyses(study)
    else:
        follow_review(study)


def _renew_automatic(review: Review, folder: str) -> dict[str, Any]:
    """The automatic report follows the age and sex too, or edits would seem to have changed it."""
    automatic = StoredResult(review.analysis, review.automatic_folder).result()
    with files.scratch_folder() as scratch:
        recording = StoredSignal(review.analysis.study).whole(scratch)
        fields = store_result(folder, recording, follow_age(automatic, recording.subject.age_years))
    review.automatic_folder, review.automatic_summary = folder, fields["summary"]
    return fields


def _retire(review: Review, replaced: str, first_folder: str) -> None:
    signed = review.signed.values_list("result_folder", flat=True)
    kept = {review.automatic_folder, replaced, *signed}
    files.delete_on_commit(*{review.previous_folder, first_folder} - kept)
    Review.objects.filter(pk=review.pk).update(
        previous_folder=replaced,
        automatic_folder=review.automatic_folder,
        automatic_summary=review.automatic_summary,
    )
