import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("register", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="component",
            name="removal",
            field=models.CharField(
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
    ]
