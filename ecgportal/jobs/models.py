from django.db import models
from django.db.models.functions import Now


class Queue(models.TextChoices):
    """Each has its own workers, so that nothing quick waits behind something slow."""

    LIVE = "live"
    SHORT = "short"
    LONG = "long"
    WEBHOOKS = "webhooks"


class Job(models.Model):
    """Work that is still to be finished. It is running while it has a lease.

    Its times come from the database's clock, the only one that all hosts share.
    """

    kind = models.CharField(max_length=20)
    target = models.UUIDField(db_index=True)
    queue = models.CharField(max_length=10, choices=Queue)
    request_id = models.CharField(max_length=64, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    lease = models.UUIDField(null=True)
    created_at = models.DateTimeField(db_default=Now())
    not_before = models.DateTimeField(null=True)
    sent_at = models.DateTimeField(db_default=Now())
    heartbeat_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.kind} {self.target}"


class Tally(models.Model):
    """How many attempts ended in a given way, and how long they took together."""

    kind = models.CharField(max_length=20)
    outcome = models.CharField(max_length=20)
    count = models.BigIntegerField(default=0)
    seconds = models.FloatField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "outcome"], name="one_tally")]

    def __str__(self) -> str:
        return f"{self.kind} {self.outcome}"
