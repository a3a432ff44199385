"""Grades that the model finds implausible. They are looked for after a push, which must stay quick."""

import functools
from typing import Any

from django.db.models import Q

from inspections.core.base import events
from inspections.core.base.models import Event
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Doubt
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Pole
from reliability.case import Upkeep
from reliability.lifetime import predicted_grade
from reliability.managed import pace

# Where components run to failure, a grade is far from the one that its age predicts at this many steps.
FAR_STEPS = 3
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
    history = conditions.history({row[1] for row in graded})
    company = parameters.company()
    doubts: set[tuple[int, int, int, str, int]] = set()
    for pk, _pole, kind, material, year in graded:
        if pk not in history:
            continue
        *earlier, last = history[pk]
        if earlier and last.grade < earlier[-1].grade:
            doubts.add((pk, last.survey_id, last.grade, Doubt.Reason.IMPROVED.value, earlier[-1].grade))
        elif kind != "foundation" and (
            expected := _grade_expected_instead(company, kind, material, last.date.year - year, last.grade)
        ):
            doubts.add((pk, last.survey_id, last.grade, Doubt.Reason.AGE.value, expected))

    columns = ("component_id", "survey_id", "grade", "reason", "expected")
    open_doubts = Doubt.objects.filter(component__in=changed, handled_at=None).values_list("pk", *columns)
    Doubt.objects.filter(pk__in=[row[0] for row in open_doubts if row[1:] not in doubts]).delete()
    Doubt.objects.bulk_create(
        (Doubt(**dict(zip(columns, row, strict=True))) for row in sorted(doubts)), ignore_conflicts=True
    )


def _grade_expected_instead(
    company: parameters.Company, kind: Any, material: str, age: int, grade: int
) -> int | None:
    """The grade that its age predicts by the company's method, where the given one is far from that."""
    if not company.looked_after:
        expected = _predicted(company.models[kind][material], age, company.bands)
        return expected if abs(grade - expected) >= FAR_STEPS else None
    model = company.ageing(kind, material), age, Upkeep(line_spread=company.upkeep.line_spread).spread(kind)
    expected = int(pace.grades_at(*model).argmax()) + 1
    # A step either way is within what inspectors differ by.
    return expected if abs(grade - expected) > 1 and pace.is_stray(*model, grade) else None
