from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("reports", "0004_key_confirmer")]
    operations = [
        migrations.AddField(model_name="report", name="cancels", field=models.JSONField(null=True)),
    ]
