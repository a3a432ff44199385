import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("base", "0001_initial"),
        ("register", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Cause",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="name")),
                (
                    "nature",
                    models.CharField(
                        blank=True,
                        choices=[("wear_out", "Wear-out"), ("random", "Random")],
                        max_length=10,
                        verbose_name="class",
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="LineRate",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="fault_rate",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                ("faults", models.FloatField()),
                ("km_years", models.FloatField()),
                ("mean", models.FloatField()),
                ("estimates", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Loads",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="loads",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                ("own", models.JSONField()),
                ("other", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Analysis",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField(default=0)),
                ("result", models.JSONField(null=True)),
                ("made_at", models.DateTimeField(null=True)),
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
            name="CostFunctions",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=200, verbose_name="source")),
                ("price_year", models.PositiveSmallIntegerField(verbose_name="price year")),
                ("price_index", models.FloatField(verbose_name="price index")),
                ("groups", models.JSONField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Coverage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "log_from",
                    models.DateField(blank=True, null=True, verbose_name="the fault log is complete from"),
                ),
                (
                    "log_to",
                    models.DateField(blank=True, null=True, verbose_name="the fault log is complete to"),
                ),
                (
                    "replacements_from",
                    models.DateField(
                        blank=True, null=True, verbose_name="the register has every replacement from"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_coverage"),
                    models.CheckConstraint(
                        condition=models.Q(("log_from__lte", models.F("log_to"))),
                        name="log_ends_after_it_begins",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Diagram",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("definition", models.JSONField()),
                ("result", models.JSONField()),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["name", "id"],
            },
        ),
        migrations.CreateModel(
            name="Fault",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source_id", models.CharField(blank=True, max_length=200, verbose_name="ID in the source")),
                ("digest", models.CharField(max_length=64)),
                ("started_at", models.DateTimeField(verbose_name="time")),
                ("year", models.PositiveSmallIntegerField()),
                ("line_nis_id", models.CharField(blank=True, max_length=200, verbose_name="line's NIS ID")),
                ("pole_nis_id", models.CharField(blank=True, max_length=200, verbose_name="pole's NIS ID")),
                ("station", models.CharField(blank=True, max_length=200, verbose_name="station")),
                ("feeder", models.CharField(blank=True, max_length=200, verbose_name="feeder")),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("conductor", "Conductor"),
                            ("insulator", "Insulator"),
                            ("pole", "Pole"),
                            ("crossarm", "Crossarm"),
                            ("foundation", "Foundation"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "outage_minutes",
                    models.FloatField(blank=True, null=True, verbose_name="outage time (minutes)"),
                ),
                ("remark", models.TextField(blank=True, verbose_name="remark")),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "cause",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="faults",
                        to="faults.cause",
                        verbose_name="cause",
                    ),
                ),
                (
                    "component",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="faults",
                        to="register.component",
                    ),
                ),
                (
                    "line",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="faults",
                        to="register.line",
                    ),
                ),
            ],
            options={
                "ordering": ["-started_at", "-id"],
                "indexes": [models.Index(fields=["started_at", "id"], name="faults_faul_started_fa2ec2_idx")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("source_id", ""), _negated=True),
                        fields=("source_id",),
                        name="one_fault_an_id",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("source_id", "")), fields=("digest",), name="one_fault_a_content"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("outage_minutes__gte", 0)), name="outage_not_negative"
                    ),
                ],
            },
        ),
    ]
