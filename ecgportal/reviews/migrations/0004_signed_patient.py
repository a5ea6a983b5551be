"""Note whom each report was signed for, where that can still be told."""

from typing import Any

from django.db import migrations

from ecgportal.studies.identity import IDENTIFIERS, patient_of


def fill(apps: Any, schema_editor: Any) -> None:
    versions = apps.get_model("reviews", "SignedReport").objects
    changes = apps.get_model("accounts", "AuditEvent").objects.filter(action="changed")
    for pk in list(versions.values_list("pk", flat=True)):
        signed = versions.select_related("review__analysis__study").get(pk=pk)
        analysis = signed.review.analysis
        study = analysis.study
        if signed.revision != analysis.revision:
            since = changes.filter(study=study.id, created_at__gte=signed.signed_at)
            changed = {name for one in since for name in one.detail.split(", ")}
            if changed.intersection(IDENTIFIERS):
                continue
        study.sex = study.recording["subject"]["sex"]  # a migration's model has no properties
        versions.filter(pk=pk).update(patient=patient_of(study))


class Migration(migrations.Migration):
    dependencies = [("reviews", "0003_identity"), ("studies", "0007_identity")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
