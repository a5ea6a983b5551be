"""Finding and counting an organisation's studies."""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict
from uuid import UUID

from django.db.models import Count, Exists, OuterRef, Prefetch, Q, QuerySet

from ecgportal.accounts.actor import Actor
from ecgportal.errors import Refusal
from ecgportal.studies.models import Analysis, State, Status, Study
from ecgportal.studies.ordering import ORDERINGS, in_order

ME, NOBODY = "me", "none"
FEW = 200
SEARCHED = {
    "search": ("name", "subject", "patient_id", "accession"),
    "finding": ("headline", "conclusion"),
}
LOOKUPS = {
    "created_after": "created_at__gte",
    "created_before": "created_at__lt",
    "changed_since": "updated_at__gte",
    **{name: f"{name}__in" for name in ("status", "classification", "state", "kind")},
    **{name: name for name in ("source", "batch", "subject", "patient_id", "accession")},
}


class StudyCounts(TypedDict):
    state: dict[str, int]
    status: dict[str, int]


def find_studies(actor: Actor, query: Mapping[str, Any]) -> QuerySet[Study]:
    analyses = Prefetch("analyses", Analysis.objects.defer("withheld"))
    studies = _few_by_id(_matching(actor, query)).prefetch_related(analyses, "assignee__user")
    return in_order(actor, studies, query.get("ordering", ORDERINGS[0]))


def count_studies(actor: Actor, query: Mapping[str, Any]) -> StudyCounts:
    states, statuses = dict.fromkeys(State.values, 0), dict.fromkeys(Status.values, 0)
    studies = _few_by_id(_matching(actor, query))
    groups = studies.values_list("state", "status").annotate(Count("state"))
    for state, status, count in groups:
        states[state] += count
        statuses[status] += count
    return {"state": states, "status": statuses}


def _few_by_id(studies: QuerySet[Study]) -> QuerySet[Study]:
    """Rare matches are sought once, and not again for their count and down the order's index."""
    ids = list(studies.values_list("pk", flat=True)[: FEW + 1])
    return studies.filter(pk__in=ids) if len(ids) <= FEW else studies


def _matching(actor: Actor, query: Mapping[str, Any]) -> QuerySet[Study]:
    studies = Study.visible_to(actor)
    studies = studies.filter(**{LOOKUPS[name]: query[name] for name in LOOKUPS if query.get(name)})
    for parameter, columns in SEARCHED.items():
        for word in query.get(parameter, "").split():
            studies = studies.filter(
                Q(*((f"{name}__icontains", word) for name in columns), _connector=Q.OR)
            )
    for parameter, lookup in {"recorded_after": "gte", "recorded_before": "lt"}.items():
        if time := query.get(parameter):  # by the plain columns, which the lists' indexes hold
            undated = Q((f"created_at__{lookup}", time), recorded_at=None)
            studies = studies.filter(Q((f"recorded_at__{lookup}", time)) | undated)
    if method := query.get("method"):
        its_analyses = Analysis.objects.filter(study=OuterRef("pk"))
        studies = studies.filter(Exists(its_analyses.filter(method=method)))
    if query.get("signed") is not None:
        studies = studies.filter(signed_at__isnull=not query["signed"])
    if "min_age" in query:
        studies = studies.filter(age_years__gte=query["min_age"])
    if "max_age" in query:
        studies = studies.filter(age_years__lt=query["max_age"] + 1)  # 40 until the 41st birthday
    if assignees := query.get("assignee"):
        studies = studies.filter(_assigned_to(actor, assignees))
    return studies


def _assigned_to(actor: Actor, assignees: Sequence[str]) -> Q:
    ids = [_member_id(actor, name) for name in assignees if name != NOBODY]
    return Q(assignee__in=ids) | Q(assignee=None) if NOBODY in assignees else Q(assignee__in=ids)


def _member_id(actor: Actor, name: str) -> UUID:
    if name == ME:
        if actor.member is None:
            raise Refusal("This token is no member's. Give a member's id for 'me'.", "assignee")
        return actor.member.id
    try:
        return UUID(name)
    except ValueError:
        raise Refusal(f"Give '{ME}', '{NOBODY}' or a member's id.", "assignee") from None
