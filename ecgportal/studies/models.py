import uuid
from typing import Self

from django.db import models
from django.db.models.functions import Coalesce

from ecgportal.accounts.models import Member, Owned
from ecgportal.studies.text_keys import TEXT_KEYS, is_blank


class Status(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    NEEDS_INPUT = "needs_input"
    DONE = "done"
    FAILED = "failed"


class Fault(models.TextChoices):
    """Whose fault a failure is."""

    INPUT = "input"
    SERVER = "server"


class Origin(models.TextChoices):
    UPLOAD = "upload"
    STREAM = "stream"


class State(models.TextChoices):
    """How far the readers have come."""

    NEW = "new"
    IN_REVIEW = "in_review"
    PREPARED = "prepared"  # for a physician
    SIGNED = "signed"


class Kind(models.TextChoices):
    RESTING = "resting"
    STRIP = "strip"
    HOLTER = "holter"
    RR = "rr", "RR intervals"


UNFINISHED = (Status.QUEUED, Status.RUNNING)
# Classifications as the worklist orders them. A study without a result may hold anything.
URGENCY = ("urgent", "abnormal", "unassessed", "", "borderline", "normal")
RECORDED_OR_RECEIVED = Coalesce("recorded_at", "created_at")
# What a list is filtered and sorted by, but for text. A study's row is twenty times as long.
LISTED_BY = (
    *("urgency", "created_at", "id", "state", "status", "signed_at", "classification", "kind"),
    *("age_years", "assignee", "recorded_at", "source"),
)


def _list_index(name: str, *first: str) -> models.Index:
    """It spares reading the rows, whatever the filters."""
    return models.Index(fields=list(dict.fromkeys(["organisation", *first, *LISTED_BY])), name=name)


def _text_indexes(name: str) -> list[models.Index]:
    """One for each direction, since equals go the same way in both."""
    key, equals = TEXT_KEYS[name], ("urgency", "created_at", "id")
    return [
        models.Index("organisation", is_blank(key), directed, *equals, name=f"study_{name}_{way}")
        for way, directed in (("up", key), ("down", key.desc()))
    ]


class Work(Owned):
    """What a study and an analysis share: a status, and the reason for a failure."""

    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED)
    error = models.TextField(blank=True)
    fault = models.CharField(max_length=10, choices=Fault, blank=True)
    updated_at = models.DateTimeField(auto_now=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    def locked(self) -> Self:
        """A fresh copy that no other transaction can change until this one ends."""
        return type(self)._default_manager.select_for_update().get(pk=self.pk)


class Study(Work):
    source = models.CharField(max_length=10, choices=Origin, default=Origin.UPLOAD)
    batch = models.UUIDField(default=uuid.uuid4, db_index=True)
    name = models.CharField(max_length=255, blank=True)
    subject = models.CharField(max_length=200, blank=True)
    patient_id = models.CharField(max_length=100, blank=True)
    accession = models.CharField(max_length=100, blank=True)
    given_identity = models.JSONField(default=dict)  # see identity
    file_identity = models.JSONField(null=True)
    patient_number = models.PositiveIntegerField(default=0)  # rises when it becomes another's
    confirmed_doubts = models.JSONField(default=list)  # see doubts
    idempotency_key = models.CharField(max_length=255, blank=True)
    request_digest = models.CharField(max_length=64, blank=True)

    files = models.JSONField(default=list)  # see originals.Original
    read_options = models.JSONField(default=dict)
    needs = models.JSONField(default=list)
    preview = models.JSONField(null=True)
    diary = models.JSONField(default=list)  # added here, beside the events that the file holds

    recording = models.JSONField(null=True)  # see signal.RecordingFacts
    signal_folder = models.CharField(max_length=200, blank=True)
    signal_format = models.PositiveSmallIntegerField(null=True)
    # Null until the scheduler has read the signal of a study from an earlier release
    signal_digest = models.CharField(max_length=32, null=True, default="")  # noqa: DJ001
    assignee = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="studies")

    # These follow the recording and the analyses: see triage.
    kind = models.CharField(max_length=10, choices=Kind, blank=True)
    age_years = models.FloatField(null=True)
    recorded_at = models.DateTimeField(null=True)
    main_analysis = models.UUIDField(null=True)  # the one that the next columns speak of
    classification = models.CharField(max_length=12, blank=True)
    urgency = models.PositiveSmallIntegerField(default=URGENCY.index(""))
    state = models.CharField(max_length=10, choices=State, default=State.NEW)
    headline = models.TextField(blank=True)  # until it is signed
    conclusion = models.TextField(blank=True)  # while it is signed
    signed_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(fields=["organisation", "created_at"]),
            models.Index(fields=["organisation", "updated_at"]),
            models.Index(fields=["organisation", "status", "created_at"]),
            models.Index(fields=["organisation", "subject", "created_at"]),
            models.Index(fields=["organisation", "patient_id", "created_at"]),
            models.Index(fields=["organisation", "accession", "created_at"]),
            _list_index("study_counts", "state", "status"),
            _list_index("study_urgency"),
            # Not a partial index, which SQLite passes over when it counts.
            _list_index("study_unsigned", "signed_at"),
            *_text_indexes("finding"),
            *_text_indexes("patient"),
            models.Index("organisation", RECORDED_OR_RECEIVED, name="study_recorded"),
            models.Index(fields=["signal_digest", "organisation"], name="study_digest"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["organisation", "idempotency_key"],
                condition=~models.Q(idempotency_key=""),
                name="one_study_for_a_key",
            )
        ]

    @property
    def sex(self) -> str | None:
        return (self.recording["subject"] if self.recording else self.given_identity).get("sex")

    @property
    def folder(self) -> str:
        return folder_of(self.id)

    @property
    def upload_folder(self) -> str:
        """The files as they were sent, which may hold the batch's other recordings too."""
        return folder_of(self.batch)


class Analysis(Work):
    study = models.ForeignKey(Study, models.CASCADE, related_name="analyses")
    position = models.PositiveSmallIntegerField()
    method = models.CharField(max_length=20)
    settings = models.JSONField(default=dict)
    lead = models.CharField(max_length=100, blank=True)  # blank: the method chooses
    progress = models.FloatField(default=0)

    version = models.CharField(max_length=40, blank=True)
    summary = models.JSONField(null=True)
    withheld = models.JSONField(null=True)
    warnings = models.JSONField(default=list)
    headline = models.TextField(blank=True)  # the first finding
    severity = models.CharField(max_length=10, blank=True)
    classification = models.CharField(max_length=12, blank=True)
    classified_by_reader = models.BooleanField(default=False)
    result_folder = models.CharField(max_length=200, blank=True)
    result_format = models.PositiveSmallIntegerField(null=True)
    revision = models.PositiveIntegerField(default=0)  # rises with each change to what is signed
    signed_revision = models.PositiveIntegerField(null=True)
    subject_changed = models.BooleanField(default=False)  # its report is of another age or sex

    class Meta:
        ordering = ["position"]
        indexes = [models.Index(fields=["study", "method"], name="analysis_method")]

    @property
    def is_signed(self) -> bool:
        return self.signed_revision == self.revision


def folder_of(study_or_batch: uuid.UUID) -> str:
    """No name that a user chose is part of a stored path."""
    return f"studies/{study_or_batch.hex[:2]}/{study_or_batch}"
