from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0004_bindings"),
        ("studies", "0008_rr_kind"),
    ]

    operations = [
        migrations.RemoveIndex(
            model_name="study",
            name="studies_stu_organis_2c8f77_idx",
        ),
        migrations.RemoveIndex(
            model_name="study",
            name="study_counts",
        ),
        migrations.RemoveIndex(
            model_name="study",
            name="study_urgency",
        ),
        migrations.RemoveIndex(
            model_name="study",
            name="study_unsigned",
        ),
        migrations.AddIndex(
            model_name="analysis",
            index=models.Index(fields=["study", "method"], name="analysis_method"),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=[
                    "organisation",
                    "state",
                    "status",
                    "urgency",
                    "created_at",
                    "id",
                    "signed_at",
                    "classification",
                    "kind",
                    "age_years",
                    "assignee",
                    "recorded_at",
                    "source",
                ],
                name="study_counts",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=[
                    "organisation",
                    "urgency",
                    "created_at",
                    "id",
                    "state",
                    "status",
                    "signed_at",
                    "classification",
                    "kind",
                    "age_years",
                    "assignee",
                    "recorded_at",
                    "source",
                ],
                name="study_urgency",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                fields=[
                    "organisation",
                    "signed_at",
                    "urgency",
                    "created_at",
                    "id",
                    "state",
                    "status",
                    "classification",
                    "kind",
                    "age_years",
                    "assignee",
                    "recorded_at",
                    "source",
                ],
                name="study_unsigned",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                models.F("organisation"),
                models.Func(
                    models.Func(
                        models.Func("conclusion", template="NULLIF(%(expressions)s, '')"),
                        models.Func("headline", template="NULLIF(%(expressions)s, '')"),
                        output_field=models.CharField(),
                        template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                    ),
                    output_field=models.IntegerField(),
                    template="CASE WHEN %(expressions)s = '' THEN 1 ELSE 0 END",
                ),
                models.Func(
                    models.Func("conclusion", template="NULLIF(%(expressions)s, '')"),
                    models.Func("headline", template="NULLIF(%(expressions)s, '')"),
                    output_field=models.CharField(),
                    template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                ),
                models.F("urgency"),
                models.F("created_at"),
                models.F("id"),
                name="study_finding_up",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                models.F("organisation"),
                models.Func(
                    models.Func(
                        models.Func("conclusion", template="NULLIF(%(expressions)s, '')"),
                        models.Func("headline", template="NULLIF(%(expressions)s, '')"),
                        output_field=models.CharField(),
                        template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                    ),
                    output_field=models.IntegerField(),
                    template="CASE WHEN %(expressions)s = '' THEN 1 ELSE 0 END",
                ),
                models.OrderBy(
                    models.Func(
                        models.Func("conclusion", template="NULLIF(%(expressions)s, '')"),
                        models.Func("headline", template="NULLIF(%(expressions)s, '')"),
                        output_field=models.CharField(),
                        template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                    ),
                    descending=True,
                ),
                models.F("urgency"),
                models.F("created_at"),
                models.F("id"),
                name="study_finding_down",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                models.F("organisation"),
                models.Func(
                    models.Func(
                        models.Func("subject", template="NULLIF(%(expressions)s, '')"),
                        models.Func("patient_id", template="NULLIF(%(expressions)s, '')"),
                        models.Func("name", template="NULLIF(%(expressions)s, '')"),
                        output_field=models.CharField(),
                        template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                    ),
                    output_field=models.IntegerField(),
                    template="CASE WHEN %(expressions)s = '' THEN 1 ELSE 0 END",
                ),
                models.Func(
                    models.Func("subject", template="NULLIF(%(expressions)s, '')"),
                    models.Func("patient_id", template="NULLIF(%(expressions)s, '')"),
                    models.Func("name", template="NULLIF(%(expressions)s, '')"),
                    output_field=models.CharField(),
                    template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                ),
                models.F("urgency"),
                models.F("created_at"),
                models.F("id"),
                name="study_patient_up",
            ),
        ),
        migrations.AddIndex(
            model_name="study",
            index=models.Index(
                models.F("organisation"),
                models.Func(
                    models.Func(
                        models.Func("subject", template="NULLIF(%(expressions)s, '')"),
                        models.Func("patient_id", template="NULLIF(%(expressions)s, '')"),
                        models.Func("name", template="NULLIF(%(expressions)s, '')"),
                        output_field=models.CharField(),
                        template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                    ),
                    output_field=models.IntegerField(),
                    template="CASE WHEN %(expressions)s = '' THEN 1 ELSE 0 END",
                ),
                models.OrderBy(
                    models.Func(
                        models.Func("subject", template="NULLIF(%(expressions)s, '')"),
                        models.Func("patient_id", template="NULLIF(%(expressions)s, '')"),
                        models.Func("name", template="NULLIF(%(expressions)s, '')"),
                        output_field=models.CharField(),
                        template="LOWER(SUBSTR(COALESCE(%(expressions)s, ''), 1, 60))",
                    ),
                    descending=True,
                ),
                models.F("urgency"),
                models.F("created_at"),
                models.F("id"),
                name="study_patient_down",
            ),
        ),
    ]
