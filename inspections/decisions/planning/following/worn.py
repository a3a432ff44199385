"""The components at grade 4 or 5 that a plan's rows stand for."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import OuterRef, Subquery
from django.utils import timezone

from inspections.decisions.reports.decision import DUE_WITHIN
from inspections.field.work.models import Item
from inspections.grid.register.models import Component

GRADE_WORK = ("grade_5", "exposed_4", "repair")


class Worn(NamedTuple):
    """A component that stands at grade 4 or 5."""

    id: int
    grade: int
    exposed: bool | None
    order: int | None  # the open one that is due first
    due_date: datetime.date | None

    @property
    def ordered_soon(self) -> bool:
        return self.due_date is not None and self.due_date <= timezone.localdate() + DUE_WITHIN


def by_line(lines: Any) -> dict[int, list[Worn]]:
    """``lines`` is IDs, or a query that gives them."""
    items = Item.objects.filter(component=OuterRef("pk"), state__in=Item.PENDING).order_by(
        "order__due_date", "pk"
    )
    components = (
        Component.objects.standing()
        .filter(pole__line__in=lines, condition__grade__gte=4)
        .annotate(
            order=Subquery(items.values("order")[:1]), due=Subquery(items.values("order__due_date")[:1])
        )
    )
    worn = defaultdict(list)
    for line, *columns in components.values_list(
        "pole__line", "pk", "condition__grade", "pole__exposed", "order", "due"
    ):
        worn[line].append(Worn._make(columns))
    return worn


def of_row(row: Any, on_line: Iterable[Worn]) -> list[Worn]:
    """Those that a row's kind of work is for, where the row does not name them.

    A row with steps has grade 5 and exposed grade 4 in one visit.
    """
    if row.work == "repair":
        return [c for c in on_line if row.note == "covers" or (c.grade == 4 and not c.exposed)]
    if row.work == "exposed_4":
        return [c for c in on_line if c.grade == 4 and c.exposed]
    return [c for c in on_line if c.grade == 5 or (c.exposed and row.steps is not None)]
