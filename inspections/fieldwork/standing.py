"""The components that stand today, each with its grade and what that makes of its θ."""

import datetime
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from inspections.register.models import Component
from inspections.register.parameters import Company
from reliability import defaults
from reliability.lifetime import Life, life_after_grade


class Standing(NamedTuple):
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
    survey_id: int | None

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


def by_line(line_ids: Iterable[int]) -> dict[int, list[Standing]]:
    """In one query: each line's standing components, in the order of its poles."""
    rows = (
        Component.objects.standing()
        .filter(pole__line__in=line_ids)
        .order_by("pole__sequence", "pole_id", "kind")
        .values_list(
            "id", "pole__line", "pole", "pole__nis_id", "pole__latitude", "pole__longitude", "pole__exposed",
            "kind", "material", "installed_year", "material_assumed", "year_assumed",
            "condition__grade", "condition__survey__date", "condition__survey",
        )
    )  # fmt: skip
    found: dict[int, list[Standing]] = defaultdict(list)
    for row in map(Standing._make, rows):
        found[row.line_id].append(row)
    return found


def on_line(line_id: int) -> list[Standing]:
    return by_line([line_id])[line_id]
