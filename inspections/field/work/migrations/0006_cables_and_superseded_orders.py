from typing import Any

from django.db import migrations


def mark_orders(apps: Any, schema_editor: Any) -> None:
    """Mark the orders that lay a cable, and those whose line has been decided on again."""
    signed = apps.get_model("reports", "Report").objects.filter(state="signed")
    orders = apps.get_model("work", "WorkOrder").objects.all()
    for report in signed.select_related("assessment", "calculation").iterator(chunk_size=50):
        earlier = orders.filter(line=report.assessment.line_id, finding=None, created_at__lt=report.signed_at)
        earlier.exclude(state="open").exclude(report_id=report.pk).update(superseded=True)
        steps = next(a for a in report.calculation.case["alternatives"] if a["id"] == report.alternative)[
            "steps"
        ]
        for step in filter(_is_cable, steps):
            of_the_step = orders.filter(report_id=report.pk, investment=step["investment"])
            of_the_step.filter(step_year__in=[0, step["year"]]).update(underground=True)


def _is_cable(step: dict[str, Any]) -> bool:
    everything = any(all(value is None for value in rule.values()) for rule in step["replace"])
    operation = step.get("operation", {})
    unwatched = operation.get("random_faults_per_km_year") == operation.get("patrol_interval") == 0
    return bool(step.get("underground")) or (everything and unwatched)


class Migration(migrations.Migration):
    dependencies = [("reports", "0003_what_roots_serve"), ("work", "0005_undoing")]

    operations = [migrations.RunPython(mark_orders, migrations.RunPython.noop)]
