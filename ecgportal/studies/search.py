"""Finding an organisation's studies."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Exists, F, OuterRef, Prefetch, Q, QuerySet

from ecgportal.accounts.actor import Actor
from ecgportal.studies.models import Analysis, Study

ORDERINGS = ("-created_at", "created_at", "-updated_at", "updated_at")
SEARCHED = ("name", "subject", "patient_id", "accession")
LOOKUPS = {
    "status": "status__in",
    "classification": "classification__in",
    "created_after": "created_at__gte",
    "created_before": "created_at__lt",
    "changed_since": "updated_at__gte",
    **{name: name for name in ("source", "batch", "subject", "patient_id", "accession")},
}


def find_studies(actor: Actor, query: Mapping[str, Any]) -> QuerySet[Study]:
    studies = Study.visible_to(actor)
    studies = studies.filter(**{LOOKUPS[name]: query[name] for name in LOOKUPS if query.get(name)})
    for word in query.get("search", "").split():
        studies = studies.filter(
            Q(*((f"{name}__icontains", word) for name in SEARCHED), _connector=Q.OR)
        )
    its_analyses = Analysis.objects.filter(study=OuterRef("pk"))
    if method := query.get("method"):
        studies = studies.filter(Exists(its_analyses.filter(method=method)))
    if query.get("signed") is not None:
        signed = Exists(its_analyses.filter(signed_revision=F("revision")))
        studies = studies.filter(signed if query["signed"] else ~signed)
    analyses = Prefetch("analyses", Analysis.objects.defer("withheld"))
    return studies.prefetch_related(analyses).order_by(query.get("ordering", ORDERINGS[0]))
