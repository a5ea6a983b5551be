import hashlib
import uuid
from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def hash_keys(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studies", "Study").objects
    for id, key in list(studies.exclude(idempotency_key="").values_list("id", "idempotency_key")):
        studies.filter(pk=id).update(idempotency_key=hashlib.sha256(key.encode()).hexdigest())


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0004_bindings"),
        ("studies", "0005_classified_by_reader"),
    ]

    operations = [
        migrations.CreateModel(
            name="SpentKey",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("mark", models.CharField(db_index=True, max_length=64)),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.RunPython(hash_keys, migrations.RunPython.noop),
    ]
