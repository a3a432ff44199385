from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("work", "0006_cables_and_superseded_orders")]

    operations = [
        migrations.AddField(
            model_name="workorder", name="switches", field=models.JSONField(db_default=[], default=list)
        ),
    ]
