from datetime import timedelta

from django.db import models
from django.db.models.functions import Now

from ecgportal.accounts.models import Owned
from ecgportal.studies.models import Study

QUIET_AFTER_S = 4.0  # beyond the length of the last chunk, for which the device is gathering
LONGEST_GATHERING_S = 10.0
STANDING = models.Q(ended_at=None) | models.Q(acknowledged_at=None)  # of an alarm


class Stream(Owned):
    """A recording under way. Its study takes the same id, and deleting that deletes this."""

    study = models.OneToOneField(Study, models.CASCADE, null=True, related_name="stream")
    idempotency_key = models.CharField(max_length=255, blank=True)
    request_digest = models.CharField(max_length=64, blank=True)

    device = models.CharField(max_length=200, blank=True)
    subject = models.CharField(max_length=200, blank=True)
    patient_id = models.CharField(max_length=100, blank=True)
    accession = models.CharField(max_length=100, blank=True)
    age_years = models.FloatField(null=True)
    sex = models.CharField(max_length=10, blank=True)
    start = models.CharField(max_length=40, blank=True)  # ISO 8601, which keeps the device's zone
    orders = models.JSONField()  # see studies.analyses.Order

    sampling_rate = models.FloatField()
    leads = models.JSONField()
    unit = models.CharField(max_length=10)
    gain = models.FloatField(default=1)
    baseline = models.FloatField(default=0)

    idle_timeout_s = models.FloatField()
    heard_at = models.DateTimeField(db_default=Now())  # opened, or sent a new chunk
    finished_at = models.DateTimeField(null=True)
    sample_count = models.BigIntegerField(default=0)  # where the latest sample ends
    received_count = models.BigIntegerField(default=0)  # samples, without those that never came
    chunk_count = models.BigIntegerField(default=0)
    next_chunk = models.BigIntegerField(default=0)
    last_chunk_s = models.FloatField(default=0)
    holes = models.JSONField(null=True)  # kept at the finish, since the chunks then go
    holds_chunks = models.BooleanField(default=True, db_index=True)

    monitored = models.BooleanField(default=True)  # until it is finished and all of it examined
    unread = models.BooleanField(default=False)  # by the live analysis
    read_at = models.DateTimeField(db_default=Now())  # when the last chunk that it read came
    # The samples around the chunks that came out of order, until they are examined.
    late_start = models.BigIntegerField(null=True)
    late_end = models.BigIntegerField(null=True)
    late_count = models.BigIntegerField(default=0)

    class Meta:
        indexes = [
            models.Index(fields=["organisation", "created_at"]),
            models.Index(
                fields=["organisation"], condition=models.Q(finished_at=None), name="open_streams"
            ),
            models.Index(fields=["id"], condition=models.Q(monitored=True), name="monitored"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["organisation", "idempotency_key"],
                condition=~models.Q(idempotency_key=""),
                name="one_stream_for_a_key",
            )
        ]

    @property
    def calibrated(self) -> bool:
        return self.unit != "counts"

    @property
    def duration_s(self) -> float:
        return self.sample_count / self.sampling_rate

    def is_quiet(self, silence: timedelta) -> bool:
        return is_overdue(silence, self.last_chunk_s)


class Chunk(models.Model):
    """The samples from `start` up to `end`. No two chunks of a stream overlap."""

    stream = models.ForeignKey(Stream, models.CASCADE, related_name="chunks", db_index=False)
    number = models.BigIntegerField()
    start = models.BigIntegerField()
    end = models.BigIntegerField()
    content = models.BinaryField()  # rows of little-endian float32, in mV if the unit is known

    class Meta:
        indexes = [models.Index(fields=["stream", "end"])]
        constraints = [models.UniqueConstraint(fields=["stream", "number"], name="one_chunk")]

    def __str__(self) -> str:
        return f"chunk {self.number} of {self.stream_id}"


class LiveReading(models.Model):
    """What the live analysis saw in a stream's latest window. See window.py for the JSON."""

    stream = models.OneToOneField(Stream, models.CASCADE, primary_key=True, related_name="reading")
    end = models.BigIntegerField()
    heard_at = models.DateTimeField()  # when the newest chunk in the window came
    figures = models.JSONField()
    packed_beats = models.BinaryField(default=b"")  # see delineation.live.beats

    # The alarms' state is kept here, as this row is written at every reading anyway.
    examined = models.BigIntegerField(default=0)  # samples, up to the last whole analysis
    events = models.JSONField(default=list)  # see alarms.tracking.Event
    turns = models.BigIntegerField(default=0)  # tells a monitor that another has overtaken it

    def __str__(self) -> str:
        return f"reading of {self.stream_id}"


class Alarm(Owned):
    """One event in a stream. It is raised at `created_at`; its kinds are in alarms/kinds.py."""

    stream = models.ForeignKey(Stream, models.CASCADE, related_name="alarms")
    kind = models.CharField(max_length=30)
    variant = models.CharField(max_length=30, blank=True)
    leads = models.JSONField(default=list)
    heart_rate_bpm = models.FloatField(null=True)
    start_s = models.FloatField()
    end_s = models.FloatField(null=True)
    ended_at = models.DateTimeField(null=True)
    cut_short = models.BooleanField(default=False)  # by the end of the stream
    resumed_at = models.DateTimeField(null=True)  # since when a silent gateway is sending again
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.CharField(max_length=300, blank=True)  # by value, to outlast a member

    class Meta:
        indexes = [
            models.Index(fields=["organisation", "-created_at"]),
            models.Index(fields=["organisation"], condition=STANDING, name="standing_alarms"),
            models.Index(fields=["kind"], condition=models.Q(ended_at=None), name="active_alarms"),
        ]


def is_overdue(silence: timedelta, last_chunk_s: float) -> bool:
    gathering_s = min(last_chunk_s or LONGEST_GATHERING_S, LONGEST_GATHERING_S)
    return silence.total_seconds() > QUIET_AFTER_S + gathering_s


def age_of(field: str) -> models.Expression:
    """The time since a stored moment by the database's clock, the only one that all hosts share."""
    return models.ExpressionWrapper(Now() - models.F(field), models.DurationField())
