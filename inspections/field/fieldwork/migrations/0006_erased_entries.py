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
    times_by_survey: dict[int, dict[Any, datetime.datetime]] = defaultdict(dict)
    withdrawals = Observation.objects.filter(type="withdrawal", status="withdrawn")
    for survey, target, time in withdrawals.values_list("survey", "supersedes", "observed_at"):
        times_by_survey[survey][target] = time
    for survey, withdrawn_at in times_by_survey.items():
        entries = Observation.objects.filter(survey=survey).exclude(type="withdrawal").in_bulk()
        replaced = {e.pk for o in entries.values() if o.status == "accepted" for e in before(o, entries)}
        slips_by_pole, first_hand = defaultdict(list), []
        for target in withdrawn_at.keys() & entries.keys():
            first_step = entries[target]
            for earlier in before(first_step, entries):
                if earlier.pk not in withdrawn_at and not only_adds_to(first_step, earlier):
                    slips_by_pole[earlier.pole_id].append((withdrawn_at[target], first_step, earlier))
                    break
                first_step = earlier
            else:
                first_hand.append((entries[target], first_step.observed_at))
        erased = {earlier for slips in slips_by_pole.values() for _time, _slip, earlier in slips}
        # What went in the same tap as a mistaken round, but is from the round that this had replaced.
        for entry, began_at in first_hand:
            gaps = [
                (abs(began_at - earlier.observed_at), abs(began_at - slip.observed_at))
                for time, slip, earlier in slips_by_pole[entry.pole_id]
                if entry.pole_id and abs(time - withdrawn_at[entry.pk]) <= datetime.timedelta(seconds=5)
            ]
            if gaps and min(gap[0] for gap in gaps) < min(gap[1] for gap in gaps):
                erased.add(entry)
        ids = {o.pk for o in erased if o.status == "withdrawn"} - replaced
        Erasure.objects.bulk_create(Erasure(entry_id=pk) for pk in sorted(ids))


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
