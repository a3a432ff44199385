"""Grades that the model finds implausible. They are looked for after a push, which must stay quick."""

import functools

from django.db.models import Q

from inspections.base import events
from inspections.base.models import Event
from inspections.fieldwork import conditions
from inspections.fieldwork.models import Doubt
from inspections.register import parameters
from inspections.register.models import Component, Pole
from reliability.lifetime import predicted_grade

# A grade is far from the one that its age predicts when they are this many steps apart.
FAR = 3
_predicted = functools.lru_cache(maxsize=4096)(predicted_grade)


def catch_up() -> None:
    events.consume("plausibility", ["grades.changed", "register.changed"], _examine, batch=50)


def _examine(changes: list[Event]) -> None:
    poles = {
        pole for event in changes for pole in event.data.get("poles", ()) if event.kind == "grades.changed"
    }
    lines = {e.line_id for e in changes if e.kind == "register.changed" or "poles" not in e.data}
    changed = Component.objects.filter(pole__in=Pole.objects.filter(Q(pk__in=poles) | Q(line__in=lines)))
    # An import is history, which nobody can go out and look at again.
    graded = list(
        changed.standing()
        .filter(condition__survey__imported=False)
        .values_list("pk", "pole", "kind", "material", "installed_year")
    )
    history, company = conditions.history({row[1] for row in graded}), parameters.company()
    models = {(str(kind), key): m for kind, by_key in company.models.items() for key, m in by_key.items()}
    wanted: set[tuple[int, int, int, str, int]] = set()
    for pk, _pole, kind, material, year in graded:
        if pk not in history:
            continue
        *earlier, last = history[pk]
        if earlier and last.grade < earlier[-1].grade:
            wanted.add((pk, last.survey_id, last.grade, Doubt.Reason.IMPROVED.value, earlier[-1].grade))
        elif model := models.get((kind, material)):
            expected = _predicted(model, last.date.year - year, company.bands)
            if abs(last.grade - expected) >= FAR:
                wanted.add((pk, last.survey_id, last.grade, Doubt.Reason.AGE.value, expected))

    columns = ("component_id", "survey_id", "grade", "reason", "expected")
    waiting = Doubt.objects.filter(component__in=changed, handled_at=None).values_list("pk", *columns)
    Doubt.objects.filter(pk__in=[row[0] for row in waiting if row[1:] not in wanted]).delete()
    Doubt.objects.bulk_create(
        (Doubt(**dict(zip(columns, row, strict=True))) for row in sorted(wanted)), ignore_conflicts=True
    )
