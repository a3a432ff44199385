import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("register", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Summary",
            fields=[
                (
                    "line",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="summary",
                        serialize=False,
                        to="register.line",
                    ),
                ),
                ("poles", models.PositiveIntegerField()),
                ("length_km", models.FloatField()),
                ("first_year", models.PositiveSmallIntegerField(null=True)),
                ("score", models.FloatField(null=True)),
                ("worst", models.PositiveSmallIntegerField(null=True)),
                ("graded_share", models.FloatField()),
                ("surveyed_on", models.DateField(null=True)),
                ("shape", models.TextField(blank=True)),
            ],
        ),
    ]
