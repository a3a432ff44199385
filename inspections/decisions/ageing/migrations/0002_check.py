from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("learning", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Check",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("figures", models.CharField(max_length=64, unique=True)),
                ("position", models.BigIntegerField()),
                ("result", models.JSONField()),
                ("made_at", models.DateTimeField()),
                ("took", models.DurationField()),
            ],
        ),
    ]
