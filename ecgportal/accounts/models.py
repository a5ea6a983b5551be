import uuid
from typing import Protocol, Self

from django.conf import settings
from django.db import models

MAX_SUBJECT_LENGTH = 255  # OpenID Connect's limit


class Scope(models.TextChoices):
    READ = "read", "Read studies and their results"
    WRITE = "write", "Upload, and run methods"
    REVIEW = "review", "Correct, sign, and acknowledge alarms"
    DELETE = "delete", "Delete studies"
    STREAM = "stream", "Send a device's signal"
    ADMIN = "admin", "Manage members, webhooks and retention, and read the audit trail"


class Role(models.TextChoices):
    ADMIN = "admin"
    ANALYST = "analyst"
    VIEWER = "viewer"


ROLE_SCOPES: dict[str, frozenset[str]] = {
    Role.ADMIN: frozenset(Scope.values),
    Role.ANALYST: frozenset(Scope.values) - {Scope.ADMIN},
    Role.VIEWER: frozenset({Scope.READ.value}),
}


class Organisation(models.Model):
    name = models.CharField(max_length=100, unique=True)
    retention_days = models.PositiveIntegerField(null=True, blank=True)
    forbid_deleting_signed = models.BooleanField(default=False)
    assigning_authority = models.CharField(max_length=227, blank=True, default="")  # an HL7 v2 HD
    identifier_system = models.CharField(max_length=255, blank=True, default="")  # a URI, for FHIR

    def __str__(self) -> str:
        return self.name


class InOrganisation(Protocol):
    @property
    def organisation(self) -> Organisation: ...


class Owned(models.Model):
    """A row that belongs to one organisation. Requests reach it through `visible_to` alone."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.id)

    @classmethod
    def visible_to(cls, actor: InOrganisation) -> models.QuerySet[Self]:
        return cls._default_manager.filter(organisation=actor.organisation)


class Member(Owned):
    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="member")
    role = models.CharField(max_length=10, choices=Role)
    name = models.CharField(max_length=150, blank=True)

    @property
    def shown_name(self) -> str:
        return self.name or self.user.get_username()


class Binding(models.Model):
    """The account at a sign-on provider that is this member, whatever its address becomes."""

    member = models.OneToOneField(Member, models.CASCADE, primary_key=True, related_name="binding")
    issuer = models.TextField()
    subject = models.CharField(max_length=MAX_SUBJECT_LENGTH)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["issuer", "subject"], name="one_member_an_account")
        ]

    def __str__(self) -> str:
        return str(self.pk)


class Token(Owned):
    """Only the secret's hash is kept. A member's token never outranks or outlasts the member."""

    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    hint = models.CharField(max_length=12)
    scopes = models.JSONField()
    member = models.ForeignKey(Member, models.CASCADE, null=True, related_name="+")
    expires_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True)


class Action(models.TextChoices):
    CREATED = "created"
    LISTED = "listed"
    READ = "read"
    EXPORTED = "exported"
    CHANGED = "changed"
    SIGNED = "signed"
    DELETED = "deleted"
    SIGNED_IN = "signed_in"
    ADMINISTERED = "administered"
    ALARM_RAISED = "alarm_raised"
    ALARM_ENDED = "alarm_ended"
    ALARM_ACKNOWLEDGED = "alarm_acknowledged"


class AuditEvent(Owned):
    """Names its study and actor by value, so that it outlasts both."""

    actor = models.CharField(max_length=300)
    actor_id = models.UUIDField(null=True)
    action = models.CharField(max_length=20, choices=Action)
    study = models.UUIDField(null=True)
    detail = models.CharField(max_length=300, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["organisation", "-created_at"]),
            models.Index(fields=["study", "actor_id", "-created_at"]),
        ]


class SignInFailure(models.Model):
    key = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.key
