"""A key may hold a patient's ID, and now passes to another study when its own is deleted."""

import hashlib
from typing import Any

from django.db import migrations


def hash_keys(apps: Any, schema_editor: Any) -> None:
    studies = apps.get_model("studies", "Study").objects
    for id, key in list(studies.exclude(idempotency_key="").values_list("id", "idempotency_key")):
        studies.filter(pk=id).update(idempotency_key=hashlib.sha256(key.encode()).hexdigest())


class Migration(migrations.Migration):
    dependencies = [("studies", "0005_classified_by_reader")]

    operations = [migrations.RunPython(hash_keys, migrations.RunPython.noop)]
