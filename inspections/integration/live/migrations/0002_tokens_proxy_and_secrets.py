import django.utils.timezone
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def keep_direct(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """What was set up when Stolpe used no proxy may be out of the proxy's reach."""
    for name in ("Source", "Webhook"):
        apps.get_model("gis", name).objects.update(direct=True)


class Migration(migrations.Migration):
    dependencies = [
        ("gis", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="pull",
            name="changes",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="source",
            name="allow_doubtful",
            field=models.BooleanField(default=False, verbose_name="allow twins and far moves"),
        ),
        migrations.AddField(
            model_name="source",
            name="direct",
            field=models.BooleanField(default=False, verbose_name="bypass the company's HTTP proxy"),
        ),
        migrations.AddField(
            model_name="source",
            name="resting_until",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        migrations.AddField(
            model_name="source",
            name="token_url",
            field=models.CharField(blank=True, max_length=1000, verbose_name="address for tokens"),
        ),
        migrations.AddField(
            model_name="webhook",
            name="direct",
            field=models.BooleanField(default=False, verbose_name="bypass the company's HTTP proxy"),
        ),
        migrations.AddField(
            model_name="webhook",
            name="old_secrets_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="webhook",
            name="sealed_old_secrets",
            field=models.JSONField(default=list),
        ),
        migrations.AlterField(
            model_name="source",
            name="authentication",
            field=models.CharField(
                choices=[
                    ("none", "None"),
                    ("bearer", "Bearer token"),
                    ("basic", "Username and password"),
                    ("api_key", "Key in the X-API-Key header"),
                    ("arcgis", "ArcGIS login, which gives tokens"),
                    ("oauth", "OAuth 2.0 client, which gives tokens"),
                ],
                default="none",
                max_length=10,
                verbose_name="authentication",
            ),
        ),
        migrations.RunPython(keep_direct, migrations.RunPython.noop),
    ]
