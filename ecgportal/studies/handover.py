"""Passing a study to a colleague. It changes no report, so a signature stays."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from django.db import transaction

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.members import reviewers
from ecgportal.accounts.models import Action, Member
from ecgportal.errors import Conflict, Refusal
from ecgportal.studies.models import State, Study
from ecgportal.studies.status import follow_review

NO_REVIEWER = (
    "Your organisation has no such member who may review. Choose one that reviewers/ lists."
)


@transaction.atomic
def hand_over(actor: Actor, study: Study, change: Mapping[str, Any]) -> None:
    """`change` has `assignee` (a member's id, or None), `prepared`, or both."""
    # The member before the study: the order in which a change of role locks them.
    assignee = _locked_reviewer(actor, change["assignee"]) if change.get("assignee") else None
    study = study.locked()
    if "assignee" in change and assignee != study.assignee:
        study.assignee = assignee
        study.save(update_fields=["assignee", "updated_at"])
        detail = f"assigned to {assignee.user}" if assignee else "unassigned"
        audit.record(actor, Action.CHANGED, study.id, detail)
    if "prepared" in change and change["prepared"] != (study.state == State.PREPARED):
        _set_prepared(study, change["prepared"])
        detail = "prepared for a physician" if change["prepared"] else "no longer prepared"
        audit.record(actor, Action.CHANGED, study.id, detail)


def _locked_reviewer(actor: Actor, id: UUID) -> Member:
    if member := reviewers(actor).select_for_update(of=["self"]).filter(pk=id).first():
        return member
    raise Refusal(NO_REVIEWER, "assignee")


def _set_prepared(study: Study, prepared: bool) -> None:
    if study.state == State.SIGNED:
        raise Conflict("The study is signed. Change its report first if it has to be read again.")
    if study.main_analysis is None:
        raise Conflict("The study has no result for a physician to read. Wait for status 'done'.")
    study.state = State.PREPARED if prepared else State.NEW
    follow_review(study)
