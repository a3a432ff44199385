"""Lists the entries that a withdrawal of their correction has erased, and has the new dangers raised.

Nothing starts to count here: an engineer decides that, entry by entry.
"""

import datetime
import math
from collections import defaultdict
from typing import Any

from django.db import migrations


def list_erased(apps: Any, schema_editor: Any) -> None:
    Observation, Erasure = (apps.get_model("fieldwork", name) for name in ("Observation", "Erasure"))
    targets_by_survey = defaultdict(set)
    withdrawals = Observation.objects.filter(type="withdrawal", status="withdrawn")
    for survey, target in withdrawals.values_list("survey", "supersedes"):
        targets_by_survey[survey].add(target)
    for survey, targets in targets_by_survey.items():
        entries = Observation.objects.filter(survey=survey).exclude(type="withdrawal").in_bulk()
        replaced = {e.pk for o in entries.values() if o.status == "accepted" for e in before(o, entries)}
        erased = set()
        for target in targets & entries.keys():
            later = entries[target]
            for earlier in before(later, entries):
                if earlier.pk not in targets and not only_adds_to(later, earlier):
                    erased |= {earlier.pk} if earlier.status == "withdrawn" else set()
                    break
                later = earlier
        Erasure.objects.bulk_create(Erasure(entry_id=pk) for pk in sorted(erased - replaced))


def before(entry: Any, entries: dict[Any, Any]) -> list[Any]:
    def subject(o: Any) -> tuple[Any, ...]:
        return o.pole_id, o.checkpoint if o.type == "observation" else o.type

    chain = [entry]
    while (
        (step := entries.get(chain[-1].supersedes)) and step not in chain and subject(step) == subject(entry)
    ):
        chain.append(step)
    return chain[1:]


def only_adds_to(later: Any, earlier: Any) -> bool:
    """The same inspector's same answer, within ten minutes and 30 m: it was meant to go with the later."""
    answers = [
        (o.inspector_id, o.grade, o.answer, *map(o.details.get, ("value", "legs"))) for o in (later, earlier)
    ]
    here, there = later.details.get("position"), earlier.details.get("position")
    degrees = 0.0
    if here and there:
        east = (here["longitude"] - there["longitude"]) * math.cos(math.radians(here["latitude"]))
        degrees = math.hypot(here["latitude"] - there["latitude"], east)
    soon = datetime.timedelta() < later.observed_at - earlier.observed_at <= datetime.timedelta(minutes=10)
    return answers[0] == answers[1] and soon and degrees * 111_195 <= 30


def tell_tablets_and_engineers(apps: Any, schema_editor: Any) -> None:
    """The tablets fetch their assignments again, and a job raises the measurements that suggest a 5."""
    Event = apps.get_model("base", "Event")
    for survey in apps.get_model("fieldwork", "Survey").objects.filter(state="open"):
        Event.objects.create(kind="survey.changed", line_id=survey.line_id, data={"survey": survey.pk})
    if apps.get_model("fieldwork", "Observation").objects.filter(checkpoint="wood").exists():
        apps.get_model("base", "Job").objects.create(kind="fieldwork.raise_measured", queue="bulk")


class Migration(migrations.Migration):
    dependencies = [("fieldwork", "0005_reversals")]
    operations = [
        migrations.RunPython(list_erased, migrations.RunPython.noop),
        migrations.RunPython(tell_tablets_and_engineers, migrations.RunPython.noop),
    ]
