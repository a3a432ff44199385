import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("fieldwork", "0004_withdrawal")]

    operations = [
        migrations.AddField("observation", "also_supersedes", models.UUIDField(null=True)),
        migrations.AddIndex(
            "observation",
            models.Index(
                condition=models.Q(("status", "dismissed")), fields=["survey"], name="dismissed_items"
            ),
        ),
        migrations.CreateModel(
            "Erasure",
            [
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="erasure",
                        serialize=False,
                        to="fieldwork.observation",
                    ),
                ),
                ("handled_at", models.DateTimeField(null=True)),
            ],
        ),
    ]
