"""Apart from the new columns, as PostgreSQL alters no table that has checks pending."""

from typing import Any

from django.db import migrations
from django.db.models import Prefetch

STUDIES_AT_ONCE = 500


def fill(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studies", "Study").objects
    if not (ids := list(studies.values_list("pk", flat=True))):
        return
    # Here, since every command loads the migrations, and this takes a second.
    from ecgportal.studies.triage import readers_first, recording_columns, result_columns

    analyses = apps.get_model("studies", "Analysis").objects.all()
    results = Prefetch("analyses", readers_first(analyses), "results")
    for start in range(0, len(ids), STUDIES_AT_ONCE):
        some = studies.filter(pk__in=ids[start : start + STUDIES_AT_ONCE])
        for study in some.only("recording").prefetch_related(results):
            columns = recording_columns(study.recording) | result_columns(study.results, False)
            studies.filter(pk=study.pk).update(**columns)


class Migration(migrations.Migration):
    dependencies = [("studies", "0003_worklist"), ("reviews", "0002_stretches")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
