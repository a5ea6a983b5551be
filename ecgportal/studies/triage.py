"""What the worklist says of a study, as columns of its row, so that the database can sort by it."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import Case, F, Max, Q, QuerySet, When
from django.db.models.functions import Coalesce, Greatest

from delineation.interpretation.case import kind_of_recording
from ecgportal.studies.headline import headline_of
from ecgportal.studies.history import time_of_recording
from ecgportal.studies.models import URGENCY, Analysis, State


def recording_columns(facts: Mapping[str, Any] | None) -> dict[str, Any]:
    if facts is None:
        return {"kind": "", "age_years": None, "recorded_at": None}
    return {
        "kind": kind_of_recording(facts["duration_s"], facts["leads"]),
        "age_years": facts["subject"]["age_years"],
        "recorded_at": time_of_recording(facts["start"]),
    }


def readers_first(analyses: QuerySet[Analysis]) -> QuerySet[Analysis]:
    """Those with a result: a signed one, the last one worked on, then in the order asked for.

    A revision alone tells nothing, as a diary entry or a new name raises that of every analysis.
    """
    edited = Max("review__edits__created_at", filter=Q(review__edits__undone_at=None))
    signed = Max("review__signed__signed_at")
    either = Greatest(Coalesce(edited, signed), Coalesce(signed, edited))  # SQLite's takes no null
    return (
        analyses.exclude(result_folder="")
        .defer("settings", "summary", "withheld", "warnings")
        .annotate(changed_by=F("review__changed_by"))
        .annotate(conclusion=F("review__conclusion"), last_signed_at=signed, worked_on_at=either)
        .order_by(
            Case(When(signed_revision=F("revision"), then=0), default=1),
            F("worked_on_at").desc(nulls_last=True),
            Case(When(review__conclusion__gt="", then=0), default=1),
            "position",
        )
    )


def result_columns(results: Sequence[Any], is_prepared: bool) -> dict[str, Any]:
    """`results` are one study's, from `readers_first`."""
    main = results[0] if results else None
    signed = main if main and main.signed_revision == main.revision else None
    classification = main.classification if main else ""
    if signed:
        state = State.SIGNED
    elif main and is_prepared:
        state = State.PREPARED
    else:
        state = State.IN_REVIEW if any(result.changed_by for result in results) else State.NEW
    return {
        "main_analysis": main.id if main else None,
        "classification": classification,
        "urgency": URGENCY.index(classification),
        "state": state,
        "headline": headline_of(main) if main and not signed else "",
        "conclusion": signed.conclusion if signed else "",
        "signed_at": signed.last_signed_at if signed else None,
    }
