"""Note what has gone out, and whom each report was signed for where that can still be told."""

from typing import Any

from django.db import migrations

from ecgportal.studies.identity import patient_of


def fill(apps: Any, schema_editor: Any) -> None:
    _note_patients(apps)
    _note_issues(apps)


def _note_patients(apps: Any) -> None:
    versions = apps.get_model("reviews", "SignedReport").objects
    changes = apps.get_model("accounts", "AuditEvent").objects.filter(action="changed")
    for pk in list(versions.values_list("pk", flat=True)):
        signed = versions.select_related("review__analysis__study__organisation").get(pk=pk)
        analysis = signed.review.analysis
        study = analysis.study
        if signed.revision != analysis.revision:
            since = changes.filter(study=study.id, created_at__gte=signed.signed_at)
            changed = {name for one in since for name in one.detail.split(", ")}
            if "patient_id" in changed or ("subject" in changed and not study.patient_id):
                continue
        study.sex = study.recording["subject"]["sex"]  # a migration's model has no properties
        versions.filter(pk=pk).update(patient=patient_of(study))


def _note_issues(apps: Any) -> None:
    """Today's messages say more than those that went out, so they must bear a later time."""
    events = apps.get_model("accounts", "AuditEvent").objects
    sent = events.filter(action="exported", detail__in=("FHIR", "HL7")).values("study")
    analyses = apps.get_model("studies", "Analysis").objects.filter(study__in=sent)
    Issue = apps.get_model("reviews", "Issue")
    columns = ("organisation_id", "study_id", "method", "version")
    rows = analyses.exclude(result_folder="").values(*columns, "id", "updated_at")
    issues = [
        Issue(analysis=row.pop("id"), issued_at=row.pop("updated_at"), digest="earlier", **row)
        for row in rows
    ]
    Issue.objects.bulk_create(issues, batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("reviews", "0003_identity"), ("studies", "0007_identity")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
