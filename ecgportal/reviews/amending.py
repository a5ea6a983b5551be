"""What a study's owner says about it later, and what follows for its reports."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import F

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.studies.models import Study
from ecgportal.studies.rereading import read_again
from ecgportal.studies.status import follow_review


@transaction.atomic
def amend_study(
    actor: Actor, study: Study, identity: Mapping[str, str], read_options: Mapping[str, Any]
) -> None:
    """Change who the study is of, or read its file again with another rate, unit or columns."""
    study = study.locked()
    if any(getattr(study, name) != value for name, value in identity.items()):
        # A signature was given for one person, so it does not carry over to another.
        study.analyses.filter(revision__gt=0).update(revision=F("revision") + 1)
    for name, value in identity.items():
        setattr(study, name, value)
    if read_options:
        read_again(study, read_options)
    study.save()
    follow_review(study)
    audit.record(actor, Action.CHANGED, study.id, ", ".join([*identity, *read_options]))
