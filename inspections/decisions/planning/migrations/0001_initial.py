import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("base", "0001_initial"),
        ("register", "0001_initial"),
        ("work", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Screening",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="screening",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                ("as_of", models.DateField()),
                ("problem", models.TextField(blank=True)),
                (
                    "action",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("leave", "Leave"),
                            ("repair", "Repair"),
                            ("renew", "Renew"),
                            ("staged", "Repair now, renew later"),
                        ],
                        max_length=10,
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(null=True)),
                ("first_year", models.PositiveSmallIntegerField(null=True)),
                ("investment", models.FloatField(null=True)),
                ("total", models.FloatField(null=True)),
                ("saving", models.FloatField(null=True)),
                ("waiting_cost", models.FloatField(null=True)),
                ("mandated", models.BooleanField(default=False)),
                ("age", models.FloatField()),
                ("score", models.FloatField(null=True)),
                ("likely_score", models.FloatField(default=1)),
                ("grade_5", models.PositiveIntegerField()),
                ("unwanted", models.PositiveIntegerField()),
                ("fault_rate", models.FloatField()),
                ("surveyed_on", models.DateField(null=True)),
                ("survey_due", models.DateField(null=True)),
                (
                    "parameters",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="register.parameters",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Totals",
            fields=[
                (
                    "department",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="accounts.department",
                    ),
                ),
                ("stock", models.JSONField()),
                ("wave", models.JSONField()),
                ("as_of", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="Pin",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="pin",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[("renew", "Renew"), ("repair", "Repair"), ("exclude", "Exclude from plans")],
                        max_length=10,
                        verbose_name="action",
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="year")),
                ("reason", models.TextField(verbose_name="reason")),
                ("version", models.PositiveIntegerField(default=1)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("action", "exclude"), ("year", None)),
                            models.Q(models.Q(("action", "exclude"), _negated=True), ("year__isnull", False)),
                            _connector="OR",
                        ),
                        name="pinned_to_a_year",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Plan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("budgets", models.JSONField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("result", models.JSONField(null=True)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("departments", models.ManyToManyField(related_name="plans", to="accounts.department")),
                (
                    "job",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="base.job",
                    ),
                ),
                (
                    "parameters",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="register.parameters",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("night", models.DateField(null=True)),
                ("totals_behind", models.BooleanField(default=False)),
            ],
            options={
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_round")],
            },
        ),
        migrations.CreateModel(
            name="Workings",
            fields=[
                (
                    "screening",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="workings",
                        serialize=False,
                        to="planning.screening",
                    ),
                ),
                ("stock", models.JSONField()),
                ("wave", models.BinaryField(null=True)),
                ("profile", models.BinaryField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Triggers",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "score",
                    models.FloatField(blank=True, default=3.0, null=True, verbose_name="score of at least"),
                ),
                (
                    "age",
                    models.FloatField(
                        blank=True, default=60, null=True, verbose_name="mean age of at least (years)"
                    ),
                ),
                (
                    "fault_rate",
                    models.FloatField(
                        blank=True,
                        default=0.1,
                        null=True,
                        verbose_name="random faults per km and year of at least",
                    ),
                ),
                (
                    "rest_months",
                    models.PositiveSmallIntegerField(
                        default=12, verbose_name="months of rest after a survey"
                    ),
                ),
                ("grade_5", models.BooleanField(default=True, verbose_name="a component at grade 5")),
                ("unwanted", models.BooleanField(default=True, verbose_name="unwanted components")),
                ("overdue", models.BooleanField(default=True, verbose_name="an overdue survey")),
                ("version", models.PositiveIntegerField(default=1)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_set_of_triggers")
                ],
            },
        ),
        migrations.CreateModel(
            name="Watch",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="watch",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                ("changes", models.BigIntegerField(default=0)),
                ("screened", models.BigIntegerField(default=0)),
                (
                    "job",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="base.job",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "work",
                    models.CharField(
                        choices=[
                            ("order", "Work order"),
                            ("grade_5", "Replace grade 5"),
                            ("exposed_4", "Replace exposed grade 4"),
                            ("repair", "Replace grade 4"),
                            ("renew", "Renew"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("approved", "Approved"),
                            ("mandated", "Mandated"),
                            ("pinned", "Pinned"),
                            ("chosen", "Chosen"),
                        ],
                        max_length=10,
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(null=True)),
                ("spend", models.FloatField()),
                ("saving", models.FloatField(null=True)),
                ("waiting_cost", models.FloatField(null=True)),
                (
                    "note",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("begun", "Begun; the rest rolls forward"),
                            ("rolled", "Rolled forward"),
                            ("unfunded", "No money in any year"),
                            ("postponed", "Would pay, but does not fit the budgets"),
                            ("covers", "Covers the mandated work"),
                            ("pin_unfunded", "The pin does not fit in that year's budget"),
                            ("pin_decided", "A signed decision goes before the pin"),
                            ("pin_needless", "Nothing more to repair"),
                            ("pin_early", "The pin is earlier than the line's committed work"),
                        ],
                        max_length=20,
                    ),
                ),
                ("surveyed", models.BooleanField()),
                ("excluded", models.BooleanField()),
                (
                    "line",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plan_entries",
                        to="register.line",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="work.workorder",
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="planning.plan",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "indexes": [
                    models.Index(fields=["plan", "line", "year"], name="planning_en_plan_id_824fbf_idx")
                ],
            },
        ),
    ]
