import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("nis_id", models.CharField(max_length=200, unique=True, verbose_name="NIS ID")),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("station", models.CharField(blank=True, max_length=200, verbose_name="station")),
                ("feeder", models.CharField(blank=True, max_length=200, verbose_name="feeder")),
                ("municipality", models.CharField(blank=True, max_length=200, verbose_name="municipality")),
                (
                    "year_built",
                    models.PositiveSmallIntegerField(blank=True, null=True, verbose_name="year built"),
                ),
                ("length_km", models.FloatField(blank=True, null=True, verbose_name="length (km)")),
                ("loss_kwh", models.FloatField(blank=True, null=True, verbose_name="losses (kWh a year)")),
                (
                    "cens_own_per_hour",
                    models.FloatField(
                        blank=True, null=True, verbose_name="CENS an hour, the line's own customers"
                    ),
                ),
                (
                    "cens_other_per_hour",
                    models.FloatField(
                        blank=True, null=True, verbose_name="CENS an hour, others until switched"
                    ),
                ),
                (
                    "switching_minutes",
                    models.FloatField(blank=True, null=True, verbose_name="switching time (minutes)"),
                ),
                (
                    "random_faults_per_km_year",
                    models.FloatField(blank=True, null=True, verbose_name="random faults per km and year"),
                ),
                ("next_survey", models.DateField(blank=True, null=True, verbose_name="next survey")),
                ("retired_on", models.DateField(blank=True, null=True)),
                ("version", models.PositiveIntegerField(default=1)),
                (
                    "department",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="accounts.department",
                        verbose_name="department",
                    ),
                ),
                (
                    "engineer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="engineer",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="branches",
                        to="register.line",
                        verbose_name="branch of",
                    ),
                ),
            ],
            options={
                "ordering": ["name", "id"],
            },
        ),
        migrations.CreateModel(
            name="Parameters",
            fields=[
                ("version", models.PositiveIntegerField(primary_key=True, serialize=False)),
                ("data", models.JSONField()),
                ("note", models.TextField(blank=True)),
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
                "ordering": ["-version"],
            },
        ),
        migrations.CreateModel(
            name="Pole",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("nis_id", models.CharField(max_length=200, unique=True, verbose_name="NIS ID")),
                ("sequence", models.IntegerField(verbose_name="sequence")),
                ("latitude", models.FloatField(blank=True, null=True, verbose_name="latitude")),
                ("longitude", models.FloatField(blank=True, null=True, verbose_name="longitude")),
                ("exposed", models.BooleanField(blank=True, null=True, verbose_name="exposed")),
                ("retired_on", models.DateField(blank=True, null=True)),
                ("version", models.PositiveIntegerField(default=1)),
                ("former_lines", models.ManyToManyField(related_name="former_poles", to="register.line")),
                (
                    "line",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="poles",
                        to="register.line",
                    ),
                ),
            ],
            options={
                "ordering": ["sequence", "id"],
            },
        ),
        migrations.CreateModel(
            name="Component",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("conductor", "Conductor"),
                            ("insulator", "Insulator"),
                            ("pole", "Pole"),
                            ("crossarm", "Crossarm"),
                            ("foundation", "Foundation"),
                        ],
                        max_length=10,
                    ),
                ),
                ("material", models.CharField(blank=True, max_length=200, verbose_name="material")),
                ("installed_year", models.PositiveSmallIntegerField(verbose_name="year installed")),
                ("material_assumed", models.BooleanField(default=False)),
                ("year_assumed", models.BooleanField(default=False)),
                ("removed_on", models.DateField(blank=True, null=True)),
                (
                    "removal",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("failed", "Failed"),
                            ("forced", "Replaced for its condition"),
                            ("planned", "Replaced in a planned renewal"),
                            ("reported", "Replaced, according to the NIS"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "pole",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="components",
                        to="register.pole",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Course",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="course",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                ("drawn", models.JSONField(null=True)),
                ("west", models.FloatField()),
                ("south", models.FloatField()),
                ("east", models.FloatField()),
                ("north", models.FloatField()),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=["south", "north", "west", "east"], name="register_co_south_26f256_idx"
                    )
                ],
            },
        ),
        migrations.AddIndex(
            model_name="pole",
            index=models.Index(fields=["line", "sequence"], name="register_po_line_id_9d8d7d_idx"),
        ),
        migrations.AddIndex(
            model_name="pole",
            index=models.Index(fields=["latitude", "longitude"], name="register_po_latitud_5059fd_idx"),
        ),
        migrations.AddConstraint(
            model_name="pole",
            constraint=models.CheckConstraint(
                condition=models.Q(("latitude__range", (-90, 90)), ("longitude__range", (-180, 180))),
                name="pole_on_earth",
            ),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.UniqueConstraint(
                condition=models.Q(("removed_on", None)),
                fields=("pole", "kind"),
                name="one_standing_of_a_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="component",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("removal", ""), ("removed_on", None)),
                    models.Q(("removed_on__isnull", False), models.Q(("removal", ""), _negated=True)),
                    _connector="OR",
                ),
                name="removal_has_a_reason",
            ),
        ),
    ]
