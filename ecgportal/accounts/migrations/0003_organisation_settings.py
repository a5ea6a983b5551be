from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0002_alarms"),
    ]

    operations = [
        migrations.AddField(
            model_name="organisation",
            name="assigning_authority",
            field=models.CharField(blank=True, default="", max_length=227),
        ),
        migrations.AddField(
            model_name="organisation",
            name="forbid_deleting_signed",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="organisation",
            name="identifier_system",
            field=models.CharField(blank=True, default="", max_length=255),
        ),
    ]
