from typing import Any

from django.db import migrations, models


def refresh(apps: Any, schema_editor: Any) -> None:
    """Recorded work no longer counts as a survey, nor an ungraded foundation as a need for one."""
    if apps.get_model("summaries", "Summary").objects.exists():
        apps.get_model("base", "Job").objects.create(kind="summaries.score_again", queue="bulk")


class Migration(migrations.Migration):
    dependencies = [("summaries", "0002_summary_survey_due")]

    operations = [
        migrations.AddField(model_name="summary", name="first_deadline", field=models.DateField(null=True)),
        migrations.RunPython(refresh, migrations.RunPython.noop),
    ]
