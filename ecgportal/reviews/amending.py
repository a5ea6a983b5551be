"""What a study's owner says about it later, and what follows for its reports."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.reviews.editing import measure_again, review_of
from ecgportal.reviews.issuing import withdraw_results
from ecgportal.reviews.models import Review
from ecgportal.studies.doubts import settle_corrected
from ecgportal.studies.identity import (
    AGE_AND_SEX,
    give_identity,
    identity_of,
    is_other_patient,
    patient_of,
)
from ecgportal.studies.models import Study
from ecgportal.studies.rereading import read_again
from ecgportal.studies.status import follow_analyses, follow_review


@transaction.atomic
def amend_study(
    actor: Actor, study: Study, identity: Mapping[str, Any], read_options: Mapping[str, Any]
) -> None:
    """Change who the study is of, or read its file again with another rate, unit or columns."""
    study = study.locked()
    present = identity_of(study)
    changes = {name: value for name, value in identity.items() if value != present[name]}
    if changes:
        _change_identity(actor, study, changes)
    if study.recording is None:
        give_identity(study, identity)  # a blank keeps the file's value out
    if read_options:
        read_again(study, read_options)
    study.save()
    if identity.keys() & set(AGE_AND_SEX):
        _follow_subject(study)
    follow_review(study)
    audit.record(actor, Action.CHANGED, study.id, ", ".join([*identity, *read_options]))


def _change_identity(actor: Actor, study: Study, changes: Mapping[str, Any]) -> None:
    before = patient_of(study)
    give_identity(study, changes)
    if is_other_patient(before, patient_of(study)):
        withdraw_results(actor, study, before)
        study.patient_number += 1
    settle_corrected(study, changes)
    if changes.keys() & set(AGE_AND_SEX):
        study.analyses.exclude(result_folder="").update(subject_changed=True)
    # A signature is given for one identity, so neither it nor one that is on its way carries over.
    study.analyses.update(revision=F("revision") + 1, updated_at=timezone.now())
    reviewed = Review.objects.filter(analysis__study=study).exclude(changed_by="")
    reviewed.update(changed_by=actor.name[:300])


def _follow_subject(study: Study) -> None:
    """The study runs again until its reports have the limits of the new age and sex."""
    outdated = study.analyses.filter(subject_changed=True)
    for analysis in outdated:
        review = review_of(analysis)
        review.error = ""
        review.save()
        measure_again(analysis)
        analysis.save()
    if outdated:
        follow_analyses(study)
