from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("fieldwork", "0003_findings_of_the_first_release"),
    ]

    operations = [
        migrations.AddField(
            model_name="survey",
            name="withdrawn",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
