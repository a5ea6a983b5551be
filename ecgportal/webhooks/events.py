"""Registering webhooks, and queueing a call to each when there is news of a study or alarm."""

import base64
import secrets
from collections.abc import Collection
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from ecgportal.accounts import audit
from ecgportal.accounts.actor import Actor
from ecgportal.accounts.models import Action
from ecgportal.errors import Conflict
from ecgportal.jobs.models import Queue
from ecgportal.jobs.queue import enqueue
from ecgportal.webhooks.addresses import check_address
from ecgportal.webhooks.models import Delivery, Topic, Webhook

SECRET_PREFIX = "whsec_"
MAX_WEBHOOKS = 10
LOG_KEPT = timedelta(days=30)


@transaction.atomic
def add_webhook(actor: Actor, url: str, topics: Collection[str] = tuple(Topic.values)) -> Webhook:
    check_address(url, settings.WEBHOOK_HOSTS)
    if Webhook.visible_to(actor).count() >= MAX_WEBHOOKS:
        raise Conflict(f"An organisation has {MAX_WEBHOOKS} webhooks at most. Remove one first.")
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    webhook = Webhook.objects.create(
        organisation=actor.organisation,
        url=url,
        secret=secret,
        topics=[topic for topic in Topic.values if topic in topics],
    )
    audit.record(actor, Action.ADMINISTERED, detail=f"added webhook {webhook.id}")
    return webhook


@transaction.atomic
def remove_webhook(actor: Actor, webhook: Webhook) -> None:
    audit.record(actor, Action.ADMINISTERED, detail=f"removed webhook {webhook.id}")
    webhook.delete()


def announce(organisation_id: int, study: UUID, status: str) -> None:
    _queue_calls(organisation_id, Topic.STUDY, study=study, study_status=status)


def announce_alarm(
    organisation_id: int, stream: UUID, alarm: UUID, status: str, priority: str
) -> None:
    about = {"id": str(alarm), "status": status, "stream": str(stream), "priority": priority}
    _queue_calls(organisation_id, Topic.ALARM, study=stream, alarm=about)


def _queue_calls(organisation_id: int, topic: Topic, **about: object) -> None:
    for webhook in Webhook.objects.filter(organisation=organisation_id):
        if topic in webhook.topics:
            delivery = Delivery.objects.create(
                organisation_id=organisation_id, webhook=webhook, **about
            )
            enqueue("deliver", delivery.id, Queue.WEBHOOKS)


def forget_old_deliveries() -> None:
    Delivery.objects.filter(created_at__lt=timezone.now() - LOG_KEPT).delete()
