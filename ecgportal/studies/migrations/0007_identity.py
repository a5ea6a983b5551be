from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_organisation_settings"),
        ("studies", "0006_hashed_keys"),
    ]

    operations = [
        migrations.AddField(
            model_name="analysis",
            name="subject_changed",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="study",
            name="confirmed_doubts",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="study",
            name="file_identity",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="given_identity",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="study",
            name="patient_number",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="study",
            name="signal_digest",
            field=models.CharField(max_length=32, null=True),  # null for those that exist
        ),
        migrations.AlterField(
            model_name="study",
            name="signal_digest",
            field=models.CharField(default="", max_length=32, null=True),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(fields=["signal_digest", "organisation"], name="study_digest"),
        ),
    ]
