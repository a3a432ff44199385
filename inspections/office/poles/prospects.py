"""What a pole's and a component's page say of the years ahead."""

from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from inspections.core.base.tags import number, percent
from inspections.field.fieldwork.components import ageing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register.parameters import Company
from reliability.managed import places
from reliability.managed.pace import scales_at

YEARS_AHEAD = np.arange(51.0)


def columns() -> list[str]:
    """The headings over the cells that ``of_components`` gives."""
    return [_("Grade 5 within 5 years"), _("Mean years to grade 5")]


def of_components(
    rows: list[StandingComponent], company: Company, year: int
) -> list[tuple[StandingComponent, list[str]]]:
    """Each of a pole's components, with its cells on the pole's page."""
    placed = ageing.on_lines({row.line_id for row in rows}, company, year)
    ahead = ageing.prospects({row.id: placed[row.id] for row in rows if row.id in placed})
    cells = {pk: [percent(p.grade_5_within_5_years), number(p.years_to_grade_5)] for pk, p in ahead.items()}
    return [(row, cells.get(row.id, ["–", "–"])) for row in rows]


def model_path(row: StandingComponent) -> str:
    """Where the company's parameters have the component's model."""
    return f"upkeep.ageing.{row.kind}"


def of_component(row: StandingComponent, company: Company, year: int) -> dict[str, Any]:
    """The chart and the figures on a component's page. A foundation has none."""
    if not (after := ageing.on_lines([row.line_id], company, year).get(row.id)):
        return {}
    before = after._replace(pace=1.0, grade=None, graded_years_ago=0)
    chances = places.grades_ahead([after], YEARS_AHEAD)[:, 0]
    ahead = places.prospects([before, after])
    series = [
        {"label": _("Grade %d") % grade, "values": values, "type": "bars", "colour": f"grade-{grade}"}
        for grade, values in enumerate(chances.T.round(4).tolist(), 1)
    ]
    return {
        "before": ahead[before],
        "after": ahead[after],
        "pace": after.pace,
        "scales": list(zip(after.ageing.scales, scales_at(after.ageing, after.pace), strict=True)),
        "grades": chart(year, series) | {"stacked": True},
    }


def chart(year: int, series: list[dict[str, Any]]) -> dict[str, Any]:
    years = list(range(year, year + len(YEARS_AHEAD)))
    return {"x": years, "xWhole": True, "xLabel": _("Year"), "percent": True, "series": series}
