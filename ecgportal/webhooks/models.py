from django.db import models

from ecgportal.accounts.models import Owned


class Webhook(Owned):
    url = models.CharField(max_length=500)
    secret = models.CharField(max_length=100)


class Delivery(Owned):
    class State(models.TextChoices):
        PENDING = "pending"
        DELIVERED = "delivered"
        FAILED = "failed"

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    study = models.UUIDField()
    study_status = models.CharField(max_length=12)
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    attempts = models.JSONField(default=list)  # {"at": time, "outcome": text} for each

    class Meta:
        indexes = [models.Index(fields=["webhook", "-created_at"])]
