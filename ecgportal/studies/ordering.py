"""The orders of a list of studies.

No key is ever null, since databases disagree on where null goes, and no page can start after it.
"""

from django.db.models import Case, Exists, Expression, F, OuterRef, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Member
from ecgportal.studies.models import RECORDED_OR_RECEIVED, State, Study
from ecgportal.studies.text_keys import TEXT_KEYS, first_text, is_blank

Key = Expression | F


def _one_if(condition: Q) -> Case:
    return Case(When(condition, then=1), default=0)


# Each key, after one that is 1 for a study that lacks it; None if every study has it.
KEYS: dict[str, tuple[Key | None, Key]] = {
    **{name: (is_blank(key), key) for name, key in TEXT_KEYS.items()},
    "age": (_one_if(Q(age_years=None)), Coalesce("age_years", 0.0)),
    "kind": (_one_if(Q(kind="")), F("kind")),
    "recorded_at": (None, RECORDED_OR_RECEIVED),
    "state": (None, Case(*(When(state=state, then=at) for at, state in enumerate(State)))),
}
TIMES = ("-created_at", "created_at", "-updated_at", "updated_at")
ORDERINGS = (
    *TIMES,
    *(sign + name for name in ("urgency", *KEYS, "assignee") for sign in ("", "-")),
)


def in_order(actor: Actor, studies: QuerySet[Study], ordering: str) -> QuerySet[Study]:
    """Studies without the key come last both ways. Equals go by urgency, then by their wait."""
    name = ordering.removeprefix("-")
    if ordering in TIMES:
        return studies.order_by(ordering)
    if name == "urgency":
        return studies.order_by(ordering, "created_at", "id")
    lacks_key, key = _assignee_keys(actor) if name == "assignee" else KEYS[name]
    order = (ordering.replace(name, "key"), "urgency", "created_at", "id")
    if lacks_key is None:
        return studies.annotate(key=key).order_by(*order)
    return studies.annotate(lacks_key=lacks_key, key=key).order_by("lacks_key", *order)


def _assignee_keys(actor: Actor) -> tuple[Key, Key]:
    """The names are looked up once, and not for each study."""
    assignees = Member.visible_to(actor).filter(
        Exists(Study.objects.filter(assignee=OuterRef("pk")))
    )
    names = assignees.values_list("pk", first_text("name", "user__username"))
    named = (When(assignee=id, then=Value(name)) for id, name in names)
    key = Case(When(assignee=None, then=Value("")), *named, default=Value(""))
    return _one_if(Q(assignee=None)), key
