"""A component that took the place of one that was recorded as replaced was put up on that day."""

from collections import defaultdict
from typing import Any

from django.db import migrations


def date_replacements(apps: Any, schema_editor: Any) -> None:
    components = apps.get_model("register", "Component").objects
    gone = components.exclude(removed_on=None).order_by("removed_on", "pk")
    last = {
        (pole, kind): rest for pole, kind, *rest in gone.values_list("pole", "kind", "removed_on", "removal")
    }
    new, lines = defaultdict(list), set()
    standing = components.filter(removed_on=None, pole__in=gone.values("pole"))
    for pk, pole, kind, line in standing.values_list("pk", "pole", "kind", "pole__line"):
        day, removal = last.get((pole, kind), (None, "reported"))
        if removal != "reported":
            new[day].append(pk)
            lines.add(line)
    for day, ids in new.items():
        for first in range(0, len(ids), 500):
            components.filter(pk__in=ids[first : first + 500]).update(put_up_on=day)
    Event = apps.get_model("base", "Event")
    Event.objects.bulk_create(Event(kind="register.changed", line_id=line, data={}) for line in sorted(lines))


class Migration(migrations.Migration):
    dependencies = [("register", "0004_put_up_and_regrouped"), ("base", "0002_operations")]
    operations = [migrations.RunPython(date_replacements, migrations.RunPython.noop)]
