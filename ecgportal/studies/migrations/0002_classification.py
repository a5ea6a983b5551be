"""Classify what is stored, by the findings that its reports hold."""

import gzip
from collections.abc import Iterator
from typing import Any

import orjson
from django.db import migrations, models
from django.db.models import OuterRef, Subquery, Value
from django.db.models.functions import Coalesce

from ecgportal.storage import files


def classify(apps: Any, schema_editor: Any) -> None:
    """Nothing becomes normal: those reports did not record what was assessed."""
    analyses = apps.get_model("studies", "Analysis").objects.exclude(result_folder="")
    analyses.update(classification="unassessed")
    for grave in ("urgent", "abnormal"):
        analyses.filter(severity=grave).update(classification=grave)
    # A warning stood before every other finding, so only the report tells what lay behind it.
    for pk, folder in list(analyses.filter(severity="warning").values_list("pk", "result_folder")):
        if graves := {"urgent", "abnormal"}.intersection(_severities(folder)):
            analyses.filter(pk=pk).update(
                classification="urgent" if "urgent" in graves else "abnormal"
            )
    first = analyses.filter(study=OuterRef("pk")).order_by("position").values("classification")[:1]
    studies = apps.get_model("studies", "Study").objects
    studies.update(classification=Coalesce(Subquery(first), Value("")))


def _severities(folder: str) -> Iterator[str]:
    try:
        report = orjson.loads(gzip.decompress(files.read(f"{folder}/report.json.gz")))
    except (FileNotFoundError, gzip.BadGzipFile, EOFError, ValueError):
        return  # one lost file must not keep the portal from starting
    yield from (finding["severity"] for finding in report["findings"])


class Migration(migrations.Migration):
    dependencies = [("studies", "0001_initial")]

    operations = [
        migrations.AddField(
            "analysis", "classification", models.CharField(blank=True, max_length=12)
        ),
        migrations.AddField("study", "classification", models.CharField(blank=True, max_length=12)),
        migrations.AddIndex(
            "study",
            models.Index(
                fields=["organisation", "classification", "created_at"],
                name="studies_stu_organis_2c8f77_idx",
            ),
        ),
        migrations.RunPython(classify, migrations.RunPython.noop),
    ]
