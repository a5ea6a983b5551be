"""Who did what to which study. Entries hold ids, never patient data."""

from datetime import timedelta
from uuid import UUID

from django.utils import timezone

from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action, AuditEvent

# A report is many requests, and clients poll: reads this close together are one entry.
ONE_VISIT = timedelta(minutes=5)


def record(actor: Actor, action: Action, study: UUID | None = None, detail: str = "") -> None:
    entry = {"actor_id": actor.id, "action": action, "study": study, "detail": detail[:300]}
    if action in (Action.READ, Action.LISTED):
        lately = AuditEvent.objects.filter(created_at__gt=timezone.now() - ONE_VISIT)
        if lately.filter(**entry).exists():
            return
    AuditEvent.objects.create(organisation=actor.organisation, actor=actor.name[:300], **entry)
