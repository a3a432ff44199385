import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [("supply", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Search",
            fields=[
                (
                    "feeder",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="switch_search",
                        serialize=False,
                        to="supply.feederresult",
                    ),
                ),
                ("calculated", models.BigIntegerField()),
                ("suggestions", models.JSONField()),
                ("problem", models.JSONField(null=True)),
            ],
        ),
    ]
