"""An untouched order for a signed step more than five years ahead becomes an intention."""

import datetime
from typing import Any

from django.db import migrations
from django.utils import timezone

PENDING = ("ordered", "elsewhere")


def make_intentions(apps: Any, schema_editor: Any) -> None:
    Item, today = apps.get_model("work", "Item"), timezone.localdate()
    far = apps.get_model("work", "WorkOrder").objects.filter(
        state="open", report_id__isnull=False, due_date__gt=today + datetime.timedelta(days=5 * 365 + 2)
    )
    freed = set()
    for order in list(far.exclude(items__state="replaced")):
        apps.get_model("work", "Intention").objects.create(
            order=order,
            year=order.due_date.year,
            investment=order.investment or 0,
            **{name: getattr(order, name) for name in ("line_id", "report_id", "description", "currency")},
        )
        freed.update(order.items.filter(state="ordered").values_list("component", flat=True))
        order.items.filter(state__in=PENDING).update(state="dropped")
        order.state, order.closed_on, order.version = "cancelled", today, order.version + 1
        order.note = "It lay far ahead, and is now an intention to review."
        order.save()
        apps.get_model("base", "Event").objects.create(
            kind="work.cancelled", line_id=order.line_id, data={"work_order": order.pk}
        )
    for item in list(Item.objects.filter(state="elsewhere", component__removed_on=None).order_by("order_id")):
        if item.component_id in freed:
            freed.remove(item.component_id)
            Item.objects.filter(pk=item.pk).update(state="ordered")


class Migration(migrations.Migration):
    dependencies = [("work", "0002_intentions_and_visits"), ("base", "0002_operations")]
    operations = [migrations.RunPython(make_intentions, migrations.RunPython.noop)]
