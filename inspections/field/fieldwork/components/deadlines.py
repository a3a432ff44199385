"""By when each component at grade 4 must be replaced, under the company's standard."""

import datetime
import math
from collections.abc import Iterable
from typing import NamedTuple

from django.utils import timezone

from inspections.field.fieldwork.components import conditions
from inspections.grid.register.models import Component


class Deadline(NamedTuple):
    component_id: int
    line_id: int
    pole_id: int
    kind: str
    first_graded_on: datetime.date  # the first survey that gave it 4 or worse
    due_on: datetime.date | None  # None where the company has no standard
    by_exception: bool = False  # a head has put it off

    @property
    def is_overdue(self) -> bool:
        return self.due_on is not None and self.due_on < timezone.localdate()

    def years_left(self, year: int, grade_4_years: float) -> int:
        """The deadline as a case of that calendar year has it: in whole years, where 0 is now."""
        if self.due_on is None:
            return 0
        by_standard = math.floor(grade_4_years - (year - self.first_graded_on.year))
        return max(
            self.due_on.year - year if self.by_exception else min(by_standard, self.due_on.year - year), 0
        )


def on_lines(line_ids: Iterable[int], grade_4_years: float | None) -> dict[int, Deadline]:
    """By component: the deadline of each that stands on these lines at grade 4, foundations too.

    It runs from the first grade 4, so grading again does not move it, not even by way of a 3. A grade that
    was corrected or withdrawn never counted. Where people pass beneath, a grade 4 is due at once.
    Elsewhere a head's exception can put the deadline off.
    """
    worn = Component.objects.standing().filter(pole__line__in=line_ids, condition__grade=4)
    rows = list(
        worn.values_list(
            "pk", "pole__line", "pole", "kind", "pole__exposed", "condition__survey__date", "exception_until"
        )
    )
    if not rows:
        return {}
    verdicts = conditions.history({row[2] for row in rows})
    deadlines = {}
    for pk, line_id, pole_id, kind, exposed, graded_on, until in rows:
        first = min(
            (verdict.date for verdict in verdicts.get(pk, ()) if verdict.grade >= 4), default=graded_on
        )
        due_on = None if grade_4_years is None else _years_after(first, 0 if exposed else grade_4_years)
        put_off = bool(due_on and until and until > due_on and not exposed)
        deadlines[pk] = Deadline(pk, line_id, pole_id, kind, first, until if put_off else due_on, put_off)
    return deadlines


def with_components(line_id: int, grade_4_years: float | None) -> list[tuple[Component, Deadline]]:
    """A line's grade 4s for a page: the earliest deadline first, and then along the line."""
    if not (deadlines := on_lines([line_id], grade_4_years)):
        return []
    worn = Component.objects.standing().filter(pole__line=line_id, condition__grade=4).select_related("pole")
    rows = [(c, deadlines[c.pk]) for c in worn.order_by("pole__sequence", "pk") if c.pk in deadlines]
    return sorted(rows, key=lambda row: row[1].due_on or datetime.date.max)


def _years_after(day: datetime.date, years: float) -> datetime.date:
    whole, part = divmod(years, 1)
    anniversary = day.replace(
        year=day.year + int(whole), day=28 if (day.month, day.day) == (2, 29) else day.day
    )
    return anniversary + datetime.timedelta(round(365 * part))
