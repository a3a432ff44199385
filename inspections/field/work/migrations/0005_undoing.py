import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("register", "0006_withdrawal"),
        ("work", "0004_step_year"),
    ]

    operations = [
        migrations.AddField(
            model_name="item",
            name="ended_defects",
            field=models.JSONField(db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="workorder",
            name="line_before",
            field=models.JSONField(db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="workorder",
            name="superseded",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="workorder",
            name="underground",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.CreateModel(
            name="UndoneComponent",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                (
                    "restored",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="undone_successors",
                        to="register.component",
                    ),
                ),
            ],
        ),
    ]
