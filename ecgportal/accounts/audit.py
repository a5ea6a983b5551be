"""Who did what to which study. Entries hold ids, never patient data."""

from datetime import datetime, timedelta
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, AuditEvent
from ecgportal.prepared import prepared

# A report is many requests, and clients poll: reads this close together are one entry.
ONE_VISIT = timedelta(minutes=5)


def record(actor: Actor, action: Action, study: UUID | None = None, detail: str = "") -> None:
    detail, is_visit = detail[:300], action in (Action.READ, Action.LISTED)
    if is_visit and _alike_since(timezone.now() - ONE_VISIT, actor.id, action, study, detail):
        return
    entry = {"actor_id": actor.id, "action": action, "study": study, "detail": detail}
    AuditEvent.objects.create(organisation=actor.organisation, actor=actor.name[:300], **entry)


@prepared
def _alike_since(
    since: datetime, actor: UUID | None, action: str, study: UUID | None, detail: str
) -> QuerySet[AuditEvent, tuple[str]]:
    alike = AuditEvent.objects.filter(actor_id=actor, action=action, study=study, detail=detail)
    return alike.filter(created_at__gt=since).values_list("action")[:1]
