from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("studies", "0004_fill_worklist")]

    operations = [
        migrations.AddField("analysis", "classified_by_reader", models.BooleanField(default=False))
    ]
