from django.db import models

from ecgportal.accounts.models import Owned
from ecgportal.studies.models import Analysis, Study


class Review(models.Model):
    """Made by the first change to an analysis. It is reached only through that analysis."""

    analysis = models.OneToOneField(Analysis, models.CASCADE, primary_key=True)
    automatic_folder = models.CharField(max_length=200)
    automatic_summary = models.JSONField()
    previous_folder = models.CharField(max_length=200, blank=True)  # a request may still read it
    conclusion = models.TextField(blank=True)
    strips = models.JSONField(default=list)  # {"time_s": centre, "caption": text} for each
    stretches = models.JSONField(default=list)  # {"name", "start_s", "end_s"}, to compare by HRV
    changed_by = models.CharField(max_length=300, blank=True)  # blank until a reader acts
    error = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.pk)

    def unmeasured_edits(self) -> "models.QuerySet[Edit]":
        """Those that stand but are not in the result yet, and those undone but still in it."""
        return self.edits.filter(
            models.Q(in_result=False, undone_at=None)
            | models.Q(in_result=True, undone_at__isnull=False)
        )


class Edit(models.Model):
    """One correction. Undoing it keeps the row."""

    review = models.ForeignKey(Review, models.CASCADE, related_name="edits")
    number = models.PositiveIntegerField()
    change = models.JSONField()
    author = models.CharField(max_length=300)
    created_at = models.DateTimeField(auto_now_add=True)
    undone_by = models.CharField(max_length=300, blank=True)
    undone_at = models.DateTimeField(null=True)
    in_result = models.BooleanField(default=False)

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        return f"edit {self.number}"


class SignedReport(models.Model):
    """Never changed once made: neither this row, nor the files that it points to."""

    review = models.ForeignKey(Review, models.CASCADE, related_name="signed")
    version = models.PositiveIntegerField()
    revision = models.PositiveIntegerField()
    signer = models.CharField(max_length=300)
    signed_at = models.DateTimeField()
    conclusion = models.TextField()
    result_folder = models.CharField(max_length=200)
    pdf_name = models.CharField(max_length=200)
    # See identity.Patient. Null if an earlier release changed the patient after the signing.
    patient = models.JSONField(null=True)

    class Meta:
        ordering = ["version"]

    def __str__(self) -> str:
        return f"version {self.version}"

    def is_withdrawn(self, study: Study) -> bool:
        """Whether its `study` has become another patient's since."""
        return bool(self.patient) and self.patient["number"] != study.patient_number


class Filing(Owned):
    """A result as other systems know it. It outlasts its analysis, which a new reading deletes."""

    analysis = models.UUIDField()
    method = models.CharField(max_length=20)
    version = models.CharField(max_length=40)
    issued_at = models.DateTimeField()

    class Meta:
        abstract = True


class Issue(Filing):
    """What was last given out for an analysis, and the time that it bears."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="issues")
    digest = models.CharField(max_length=64, blank=True)  # of the content; blank for a withdrawal

    class Meta:
        constraints = [models.UniqueConstraint(fields=["analysis"], name="one_issue_an_analysis")]


class Withdrawal(Filing):
    """A result that stood under the wrong patient."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="withdrawals")
    patient = models.JSONField()  # see identity.Patient

    class Meta:
        ordering = ["issued_at"]
