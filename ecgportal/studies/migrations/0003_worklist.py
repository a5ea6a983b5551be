import django.db.models.deletion
import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_alarms"),
        ("studies", "0002_classification"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="age_years",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="assignee",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="studies",
                to="accounts.member",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="conclusion",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="study",
            name="headline",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="study",
            name="kind",
            field=models.CharField(
                blank=True,
                choices=[("resting", "Resting"), ("strip", "Strip"), ("holter", "Holter")],
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="main_analysis",
            field=models.UUIDField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="recorded_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="signed_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="state",
            field=models.CharField(
                choices=[
                    ("new", "New"),
                    ("in_review", "In Review"),
                    ("prepared", "Prepared"),
                    ("signed", "Signed"),
                ],
                default="new",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="urgency",
            field=models.PositiveSmallIntegerField(default=3),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(fields=["organisation", "state", "status"], name="study_counts"),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=["organisation", "urgency", "created_at"], name="study_urgency"
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=["organisation", "signed_at", "urgency", "created_at"], name="study_unsigned"
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                models.F("organisation"),
                django.db.models.functions.comparison.Coalesce("recorded_at", "created_at"),
                name="study_recorded",
            ),
        ),
    ]
