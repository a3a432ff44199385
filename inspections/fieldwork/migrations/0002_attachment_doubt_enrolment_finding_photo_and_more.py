import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
        ("fieldwork", "0001_initial"),
        ("register", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Attachment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sha256", models.CharField(db_index=True, max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="Doubt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("grade", models.PositiveSmallIntegerField()),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("age", "Far from what its age predicts"),
                            ("improved", "Better than last time, with no replacement"),
                        ],
                        max_length=10,
                    ),
                ),
                ("expected", models.PositiveSmallIntegerField()),
                ("handled_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Enrolment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("expires_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("checkpoint", models.CharField(blank=True, max_length=40)),
                ("raised_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("resolved_at", models.DateTimeField(null=True)),
                (
                    "resolution",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("replaced", "The component was replaced"),
                            ("corrected", "A correction or a later survey took it back"),
                            ("removed", "The pole was removed"),
                            ("handled", "Made safe"),
                        ],
                        max_length=10,
                    ),
                ),
                ("note", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Photo",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("content_type", models.CharField(max_length=20)),
                ("received_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("original", models.FileField(max_length=200, upload_to="")),
                ("preview", models.FileField(blank=True, max_length=200, upload_to="")),
                ("thumbnail", models.FileField(blank=True, max_length=200, upload_to="")),
                ("damaged", models.BooleanField(default=False)),
            ],
        ),
        migrations.AddField(
            model_name="keptitem",
            name="handled_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="keptitem",
            name="inspector",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="keptitem",
            name="survey",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="kept_items",
                to="fieldwork.survey",
            ),
        ),
        migrations.AddField(
            model_name="observation",
            name="answer",
            field=models.BooleanField(null=True),
        ),
        migrations.AddField(
            model_name="observation",
            name="details",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="observation",
            name="handled_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="observation",
            name="type",
            field=models.CharField(
                choices=[
                    ("observation", "Observation"),
                    ("defect", "Defect"),
                    ("register_report", "Error in the register"),
                    ("unlisted_pole", "Unlisted pole"),
                    ("not_inspected", "Could not inspect"),
                    ("finish", "Finished"),
                ],
                default="observation",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="survey",
            name="checklist_version",
            field=models.PositiveSmallIntegerField(default=1),
        ),
        migrations.AddField(
            model_name="survey",
            name="date_in_file",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="survey",
            name="finished_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="survey",
            name="former_inspectors",
            field=models.ManyToManyField(related_name="former_surveys", to=settings.AUTH_USER_MODEL),
        ),
        migrations.AddField(
            model_name="survey",
            name="kind",
            field=models.CharField(
                choices=[("survey", "Survey"), ("patrol", "Patrol")], default="survey", max_length=10
            ),
        ),
        migrations.AlterField(
            model_name="observation",
            name="checkpoint",
            field=models.CharField(blank=True, max_length=40),
        ),
        migrations.AlterField(
            model_name="observation",
            name="pole",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="observations",
                to="register.pole",
            ),
        ),
        migrations.AlterField(
            model_name="observation",
            name="status",
            field=models.CharField(
                choices=[("accepted", "Accepted"), ("held", "Held"), ("dismissed", "Dismissed")],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="observation",
            name="survey",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="observations",
                to="fieldwork.survey",
            ),
        ),
        migrations.AddIndex(
            model_name="condition",
            index=models.Index(
                condition=models.Q(("disputed", True)), fields=["survey"], name="disputed_conditions"
            ),
        ),
        migrations.AddIndex(
            model_name="observation",
            index=models.Index(fields=["survey", "pole"], name="fieldwork_o_survey__506428_idx"),
        ),
        migrations.AddIndex(
            model_name="observation",
            index=models.Index(condition=models.Q(("status", "held")), fields=["survey"], name="held_items"),
        ),
        migrations.AddIndex(
            model_name="observation",
            index=models.Index(
                condition=models.Q(("handled_at", None), models.Q(("type", "observation"), _negated=True)),
                fields=["survey"],
                name="open_reports",
            ),
        ),
        migrations.AddConstraint(
            model_name="observation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("grade", None),
                    models.Q(("pole__isnull", False), ("type", "observation")),
                    _connector="OR",
                ),
                name="grade_of_a_pole",
            ),
        ),
        migrations.AddConstraint(
            model_name="survey",
            constraint=models.UniqueConstraint(fields=("line", "date_in_file"), name="one_import_a_day"),
        ),
        migrations.AddField(
            model_name="attachment",
            name="observation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="attachments",
                to="fieldwork.observation",
            ),
        ),
        migrations.AddField(
            model_name="doubt",
            name="component",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="register.component",
            ),
        ),
        migrations.AddField(
            model_name="doubt",
            name="survey",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="doubts", to="fieldwork.survey"
            ),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="inspector",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="enrolment",
            name="tablet",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="accounts.credential",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="component",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="findings",
                to="register.component",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="line",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="findings", to="register.line"
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="observation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="findings",
                to="fieldwork.observation",
            ),
        ),
        migrations.AddField(
            model_name="finding",
            name="pole",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="findings", to="register.pole"
            ),
        ),
        migrations.AddField(
            model_name="photo",
            name="uploaded_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddConstraint(
            model_name="doubt",
            constraint=models.UniqueConstraint(fields=("component", "survey", "grade"), name="doubted_once"),
        ),
        migrations.AddConstraint(
            model_name="finding",
            constraint=models.UniqueConstraint(
                condition=models.Q(("resolved_at", None)),
                fields=("pole", "checkpoint"),
                name="one_open_finding",
            ),
        ),
    ]
