from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("register", "0006_withdrawal")]
    operations = [
        migrations.AddField("component", "left_standing_on", models.DateField(blank=True, null=True)),
        migrations.AddField(
            "component", "left_standing_grade", models.PositiveSmallIntegerField(blank=True, null=True)
        ),
        migrations.AddField("component", "exception_until", models.DateField(blank=True, null=True)),
    ]
