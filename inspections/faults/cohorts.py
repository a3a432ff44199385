"""Every component that the register has known, with those that share a history counted together."""

import datetime
from collections import Counter
from typing import NamedTuple

from django.db.models import Count
from django.utils import timezone

from inspections.faults.coverage import DAY, as_year
from inspections.faults.models import Cause, Fault
from inspections.register.models import Component, Kind

WORN_OUT = (Component.Removal.FAILED, Component.Removal.FORCED)
_REPAIR_DAYS = 31
_FIELDS = (
    "kind", "material", "installed_year", "year_assumed", "pole__line__year_built", "pole__retired_on",
    "pole__line__retired_on", "removed_on", "removal",
)  # fmt: skip


class Cohort(NamedTuple):
    kind: str
    material: str
    year: int
    year_assumed: bool
    line_built: int | None
    ended: float  # when it left service, as a year with a fraction; today if it stands
    replaced_in: int | None
    worn_out: bool

    @property
    def born(self) -> float:
        return self.year + 0.5


def cohorts() -> Counter[Cohort]:
    today, struck = timezone.localdate(), struck_at_random()
    modelled = Component.objects.exclude(kind=Kind.FOUNDATION)
    found: Counter[Cohort] = Counter()

    def add(row: tuple[object, ...], count: int, chance: bool) -> None:
        *facts, pole_retired, line_retired, removed, removal = row
        last = min(
            day for day in (pole_retired, line_retired, removed, today) if isinstance(day, datetime.date)
        )
        replaced_in = removed.year if isinstance(removed, datetime.date) else None
        worn_out = removal in WORN_OUT and not chance
        found[Cohort._make([*facts, as_year(last + DAY), replaced_in, worn_out])] += count

    for *row, count in modelled.filter(removed_on=None).values_list(*_FIELDS).annotate(Count("id")):
        add(tuple(row), count, False)
    for *row, pk in modelled.exclude(removed_on=None).values_list(*_FIELDS, "pk").iterator(10_000):
        add(tuple(row), 1, pk in struck)
    return found


def struck_at_random() -> set[int]:
    """Components that were replaced just after a random fault: a falling tree says nothing of their age."""
    faults = Fault.objects.filter(component__removed_on__isnull=False).order_by()
    last: dict[str, set[int]] = {nature: set() for nature in ("", *Cause.Nature.values)}
    for pk, removed, at, nature in faults.values_list(
        "component", "component__removed_on", "started_at", "cause__nature"
    ):
        if removed and (removed - timezone.localdate(at)).days <= _REPAIR_DAYS:
            last[nature].add(pk)
    return last[Cause.Nature.RANDOM] - last[Cause.Nature.WEAR_OUT]
