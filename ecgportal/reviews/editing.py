"""Changing a review. Each change names the revision that its author saw, so none is lost unseen."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from django.utils import timezone

from delineation import Result
from delineation.core.text import say_number
from delineation.edits import FINDING_KINDS, NEARBY_KINDS, EditError, check_edit
from delineation.edits.form import Edit, parse_edit
from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Conflict, Refusal
from ecgportal.reviews import revise_job
from ecgportal.reviews.models import Review
from ecgportal.studies.models import UNFINISHED, Analysis, Status, Study
from ecgportal.studies.results import StoredResult
from ecgportal.studies.signal import StoredSignal
from ecgportal.studies.status import follow_review

MAX_EDITS = 20_000
NEARBY_BEATS = 256
MAX_DIARY_ENTRIES = 150
SHORTEST_STRETCH_S = 1.0
PENDING = "The last change is still being measured. Wait until it is no longer pending."
NOT_FOLLOWED = "The report could not be made for the corrected age or sex. Give them again."


def review_of(analysis: Analysis) -> Review:
    """The stored review, or an empty one that is not saved yet."""
    folder = StoredResult(analysis).folder
    review = Review.objects.filter(analysis=analysis).first() or Review(
        automatic_folder=folder, automatic_summary=analysis.summary
    )
    review.analysis = analysis
    return review


def check_revision(analysis: Analysis, seen: int) -> None:
    if seen != analysis.revision:
        author = review_of(analysis).changed_by or "Someone"
        raise Conflict(
            f"{author} changed this report since you loaded it, so your change was not made. "
            f"Load revision {analysis.revision}, and make it again if it is still needed.",
            "revision",
        )


def check_settled(analysis: Analysis) -> None:
    if analysis.status in UNFINISHED and analysis.result_folder:
        raise Conflict(PENDING)
    check_subject(analysis)


def check_subject(analysis: Analysis) -> None:
    """A report must not pass for one of an age or sex whose limits it does not have."""
    if analysis.subject_changed:
        raise Conflict(PENDING if analysis.status in UNFINISHED else NOT_FOLLOWED)


@contextmanager
def changing(actor: Actor, analysis: Analysis, seen: int) -> Iterator[Review]:
    """A transaction that ends with the next revision, if `seen` is still the present one."""
    with transaction.atomic():
        study = analysis.study.locked()
        analysis = analysis.locked()
        check_revision(analysis, seen)
        review = review_of(analysis)
        review.changed_by, review.error = actor.name[:300], ""
        review.save()
        analysis.revision += 1
        yield review
        review.save()
        analysis.save()
        follow_review(study)


def add_edit(actor: Actor, analysis: Analysis, revision: int, change: object) -> None:
    check_revision(analysis, revision)
    try:
        checked = _checked(analysis, change)
    except EditError as error:
        raise Refusal(str(error), "change") from error
    with changing(actor, analysis, revision) as review:
        number = review.edits.count() + 1
        if number > MAX_EDITS:
            raise Conflict(f"A report takes {MAX_EDITS:,} edits at most. Upload the file again.")
        review.edits.create(number=number, change=checked, author=review.changed_by)
        measure_again(review.analysis)
        audit.record(actor, Action.CHANGED, analysis.study_id, f"edit {number}: {checked['kind']}")


def undo_edit(actor: Actor, analysis: Analysis, revision: int, number: int) -> None:
    with changing(actor, analysis, revision) as review:
        edit = review.edits.get(number=number)
        if edit.undone_at:
            raise Conflict(f"Edit {number} is undone already. Make it again to bring it back.")
        edit.undone_by, edit.undone_at = review.changed_by, timezone.now()
        edit.save()
        measure_again(review.analysis)
        audit.record(actor, Action.CHANGED, analysis.study_id, f"undid edit {number}")


def write_up(actor: Actor, analysis: Analysis, revision: int, **parts: Any) -> None:
    """Set any of the `conclusion`, the `strips` and the `stretches`."""
    for stretch in parts.get("stretches", ()):
        _check_moment(analysis.study, stretch["start_s"] + SHORTEST_STRETCH_S, "stretches")
    for strip in parts.get("strips", ()):
        _check_moment(analysis.study, strip["time_s"], "strips")
    with changing(actor, analysis, revision) as review:
        for name, value in parts.items():
            setattr(review, name, value)
        audit.record(actor, Action.CHANGED, analysis.study_id, ", ".join(parts))


@transaction.atomic
def add_diary_entry(actor: Actor, study: Study, time_s: float, text: str) -> None:
    study = study.locked()
    _check_moment(study, time_s, "time_s")
    if len(study.diary) >= MAX_DIARY_ENTRIES:
        raise Conflict(f"A diary has {MAX_DIARY_ENTRIES} entries at most. Delete one first.")
    entry = {"id": str(uuid.uuid4()), "time_s": time_s, "text": text, "author": actor.name}
    _set_diary(actor, study, sorted([*study.diary, entry], key=lambda one: one["time_s"]))


@transaction.atomic
def remove_diary_entry(actor: Actor, study: Study, entry_id: uuid.UUID) -> None:
    study = study.locked()
    kept = [entry for entry in study.diary if entry["id"] != str(entry_id)]
    if kept != study.diary:
        _set_diary(actor, study, kept)


def _set_diary(actor: Actor, study: Study, diary: list[dict[str, Any]]) -> None:
    if study.status in UNFINISHED:
        raise Conflict("The study is being analysed. Change its diary when that has ended.")
    study.diary = diary
    study.save()
    for analysis in study.analyses.exclude(result_folder=""):
        with changing(actor, analysis, analysis.revision) as review:
            measure_again(review.analysis)
    audit.record(actor, Action.CHANGED, study.id, "diary")


def _checked(analysis: Analysis, change: object) -> dict[str, Any]:
    """The edit as it is stored, if it can be made after all those that stand."""
    with transaction.atomic():  # a job may end meanwhile: read its result and its edits together
        analysis = analysis.locked()
        review = review_of(analysis)
        unmeasured = list(review.unmeasured_edits())
    shown = base = StoredResult(analysis)  # reading it is too slow to hold a lock for
    pending = [edit.change for edit in unmeasured if not edit.undone_at]
    if len(pending) < len(unmeasured):  # an undone edit cannot be taken out of a result
        base = StoredResult(analysis, review.automatic_folder)
        pending = list(review.edits.filter(undone_at=None).values_list("change", flat=True))
    edit = parse_edit(change, base.state["sample_count"])
    kinds = {one["kind"] for one in (*pending, edit)}
    report = shown.report() if kinds.intersection(FINDING_KINDS) else None
    return check_edit(change, _beats_to_check(base, edit, kinds), report=report, pending=pending)


def _beats_to_check(stored: StoredResult, edit: Edit, kinds: set[str]) -> Result:
    """Most edits are of one beat or of a finding, and need not wait for a day's beats to load."""
    if not kinds.issubset(NEARBY_KINDS):
        return stored.result()
    middle = stored.first_beat_from(edit.get("sample", 0))
    return stored.result(max(middle - NEARBY_BEATS, 0), middle + NEARBY_BEATS)


def measure_again(analysis: Analysis) -> None:
    """A running analysis has its job already, which looks for later changes as it ends."""
    if analysis.status not in UNFINISHED:
        analysis.status = Status.RUNNING
        revise_job.start(analysis)


def _check_moment(study: Study, time_s: float, field: str) -> None:
    duration_s = StoredSignal(study).facts["duration_s"]
    if time_s > duration_s:
        raise Refusal(
            f"The recording ends at {say_number(duration_s, 7)} s. Give a time within it.", field
        )
