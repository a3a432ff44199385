from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("work", "0003_far_orders"),
    ]

    operations = [
        migrations.AddField(
            model_name="workorder",
            name="step_year",
            field=models.PositiveSmallIntegerField(default=0),
        ),
    ]
