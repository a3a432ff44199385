from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("reports", "0004_key_confirmer")]
    operations = [
        migrations.AddField(model_name="report", name="cancels", field=models.JSONField(null=True)),
        migrations.AddField(model_name="report", name="exception_until", field=models.DateField(null=True)),
        migrations.AddField(
            model_name="report", name="alarp_judgement", field=models.TextField(blank=True, default="")
        ),
    ]
