"""The components that stand today, each with its grade and what that makes of its θ."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django.db.models import Case, Expression, IntegerField, QuerySet, When
from django.db.models.functions import Coalesce

from inspections.grid.register.models import Component
from inspections.grid.register.parameters import Company
from reliability import defaults
from reliability.lifetime import Life
from reliability.run_to_failure.lives import life_after_grade

# The share of a line's components that may lack a fresh grade before the line is due for a survey.
STALE_SHARE_ALLOWED = 0.1


class StandingComponent(NamedTuple):
    id: int
    line_id: int
    pole_id: int
    pole: str  # the NIS's ID
    latitude: float | None
    longitude: float | None
    exposed: bool | None
    kind: defaults.Kind
    material: str
    installed_year: int
    material_assumed: bool
    year_assumed: bool
    grade: int | None
    graded_on: datetime.date | None
    survey_id: int | None  # None with a grade: it is as new from the day it was put up

    def ages(self, year: int) -> tuple[int, int]:
        """Its age in that calendar year, and the years since it was graded."""
        age = max(year - self.installed_year, 0)
        return age, min(max(year - self.graded_on.year, 0), age) if self.graded_on else 0

    def life(self, company: Company, year: int) -> Life | None:
        """What is left of its life, with θ updated by its grade. A foundation has no model.

        θ is derived when asked for, so that it always follows the current models and bands.
        """
        if self.kind == "foundation":
            return None
        age, ago = self.ages(year)
        return life_after_grade(company.models[self.kind][self.material], age, self.grade, company.bands, ago)


def grade_of(path: str = "") -> Expression:
    """The grade that counts. ``path`` leads from the queried model to a component, and ends with ``__``."""
    as_new = Case(When(**{f"{path}put_up_on__isnull": False}, then=1))
    return Coalesce(f"{path}condition__grade", as_new, output_field=IntegerField())


def graded(components: QuerySet[Component]) -> QuerySet[Any]:
    """The components, annotated with ``grade`` and ``graded_on``."""
    return components.annotate(grade=grade_of(), graded_on=Coalesce("condition__survey__date", "put_up_on"))


def surveyed_on(rows: Sequence[StandingComponent]) -> datetime.date | None:
    """The last survey, or the day that the whole line was new. One new pole says nothing of the rest."""
    graded_rows = [row for row in rows if row.survey_id] or (rows if all(row.grade for row in rows) else [])
    return max((row.graded_on for row in graded_rows if row.graded_on), default=None)


def survey_due(rows: Sequence[StandingComponent], interval: int) -> datetime.date | None:
    """When the grades run out. What has never been graded counts from the year it was put up."""
    # Many companies' surveys leave the foundations out, and another survey would not grade them.
    rows = [row for row in rows if row.grade or row.kind != "foundation"]
    if not (rows and interval):
        return None
    since = sorted(row.graded_on or datetime.date(row.installed_year, 1, 1) for row in rows)
    return since[int(STALE_SHARE_ALLOWED * len(since))] + datetime.timedelta(round(365.25 * interval))


def by_line(line_ids: Iterable[int]) -> dict[int, list[StandingComponent]]:
    """Each line's standing components, in the order of its poles and in one query."""
    rows = (
        graded(Component.objects.standing())
        .filter(pole__line__in=line_ids)
        .order_by("pole__sequence", "pole_id", "kind")
        .values_list(
            "id", "pole__line", "pole", "pole__nis_id", "pole__latitude", "pole__longitude", "pole__exposed",
            "kind", "material", "installed_year", "material_assumed", "year_assumed",
            "grade", "graded_on", "condition__survey",
        )
    )  # fmt: skip
    components_by_line: dict[int, list[StandingComponent]] = defaultdict(list)
    for row in map(StandingComponent._make, rows):
        components_by_line[row.line_id].append(row)
    return components_by_line


def on_line(line_id: int) -> list[StandingComponent]:
    return by_line([line_id])[line_id]
