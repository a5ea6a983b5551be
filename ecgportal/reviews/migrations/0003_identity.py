import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0004_bindings"),
        ("reviews", "0002_stretches"),
        ("studies", "0007_identity"),
    ]

    operations = [
        migrations.AddField(
            model_name="signedreport",
            name="patient",
            field=models.JSONField(null=True),
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("analysis", models.UUIDField()),
                ("method", models.CharField(max_length=20)),
                ("version", models.CharField(max_length=40)),
                ("issued_at", models.DateTimeField()),
                ("patient", models.JSONField()),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="withdrawals",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["issued_at"],
            },
        ),
        migrations.CreateModel(
            name="Issue",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("analysis", models.UUIDField()),
                ("method", models.CharField(max_length=20)),
                ("version", models.CharField(max_length=40)),
                ("issued_at", models.DateTimeField()),
                ("digest", models.CharField(blank=True, max_length=64)),
                (
                    "organisation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="accounts.organisation",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="issues",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("analysis",), name="one_issue_an_analysis")
                ],
            },
        ),
    ]
