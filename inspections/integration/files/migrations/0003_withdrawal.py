import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("exchange", "0002_export"),
        ("intake", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="import",
            name="allow_doubtful",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="import",
            name="batch",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="intake.batch"
            ),
        ),
        migrations.AddField(
            model_name="import",
            name="checked_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="import",
            name="choices",
            field=models.JSONField(db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="import",
            name="options",
            field=models.JSONField(db_default={}, default=dict),
        ),
    ]
