"""The orders of a list of studies.

No key is ever null, since databases disagree on where null goes, and no page can start after it.
"""

from django.db.models import Case, CharField, Expression, F, QuerySet, Value, When
from django.db.models.functions import Coalesce, Left, Lower, NullIf
from django.db.models.lookups import IsNull

from ecgportal.studies.models import RECORDED_OR_RECEIVED, State, Study

COMPARED_LETTERS = 60  # a key is part of the next page's address


def _first_text(*names: str) -> Expression:
    texts = (NullIf(name, Value(""), output_field=CharField()) for name in names)
    first = Coalesce(*texts, None, output_field=CharField())
    return Lower(Left(first, COMPARED_LETTERS))


# Each key, and what stands in for it in a study that has none; None if every study has one.
KEYS: dict[str, tuple[Expression | F, str | float | None]] = {
    "finding": (_first_text("conclusion", "headline"), ""),
    "patient": (_first_text("subject", "patient_id", "name"), ""),
    "age": (F("age_years"), 0.0),
    "kind": (_first_text("kind"), ""),
    "recorded_at": (RECORDED_OR_RECEIVED, None),
    "state": (Case(*(When(state=state, then=at) for at, state in enumerate(State))), None),
    "assignee": (_first_text("assignee__name", "assignee__user__username"), ""),
}
TIMES = ("-created_at", "created_at", "-updated_at", "updated_at")
ORDERINGS = (*TIMES, *(sign + name for name in ("urgency", *KEYS) for sign in ("", "-")))


def in_order(studies: QuerySet[Study], ordering: str) -> QuerySet[Study]:
    """Studies without the key come last both ways. Equals go by urgency, then by their wait."""
    name = ordering.removeprefix("-")
    if ordering in TIMES:
        return studies.order_by(ordering)
    if name == "urgency":
        return studies.order_by(ordering, "created_at", "id")
    key, stand_in = KEYS[name]
    order = (ordering.replace(name, "key"), "urgency", "created_at", "id")
    if stand_in is None:
        return studies.annotate(key=key).order_by(*order)
    return studies.annotate(
        lacks_key=Case(When(IsNull(key, True), then=1), default=0),
        key=Coalesce(key, Value(stand_in)),
    ).order_by("lacks_key", *order)
