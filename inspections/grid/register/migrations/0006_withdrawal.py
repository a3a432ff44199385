import django.db.models.expressions
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("register", "0005_work_that_was_recorded"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="pole",
            index=models.Index(
                django.db.models.expressions.RawSQL(
                    "ltrim(rtrim(lower(replace(replace(replace(nis_id, '{', ''), '}', ''), '-', '')), '0.,'), '0.,')",
                    [],
                ),
                name="pole_rough_id",
            ),
        ),
    ]
