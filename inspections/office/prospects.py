"""What a pole's and a component's page say of the years ahead, by the company's method."""

from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from inspections.field.fieldwork.components import ageing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register.parameters import Company
from reliability.defaults import BAND_YEARS
from reliability.lifetime import Life
from reliability.managed import places
from reliability.managed.pace import scales_at

_AHEAD = np.arange(51.0)


def of_components(
    rows: list[StandingComponent], company: Company, year: int
) -> list[tuple[StandingComponent, Any]]:
    if not company.looked_after:
        return [(row, _figures(row.life(company, year))) for row in rows]
    placed = ageing.on_lines({row.line_id for row in rows}, company, year)
    ahead = ageing.prospects({row.id: placed[row.id] for row in rows if row.id in placed})
    return [(row, ahead.get(row.id)) for row in rows]


def of_component(row: StandingComponent, company: Company, year: int) -> dict[str, Any]:
    """Empty for a foundation."""
    return (
        _through_the_grades(row, company, year) if company.looked_after else _to_failure(row, company, year)
    )


def _through_the_grades(row: StandingComponent, company: Company, year: int) -> dict[str, Any]:
    if not (after := ageing.on_lines([row.line_id], company, year).get(row.id)):
        return {}
    before = after._replace(pace=1.0, grade=None, graded_years_ago=0)
    chances, ahead = places.grades_ahead([after], _AHEAD)[:, 0], places.prospects([before, after])
    series = [
        {"label": _("Grade %d") % grade, "values": values, "type": "bars", "colour": f"grade-{grade}"}
        for grade, values in enumerate(chances.T.round(4).tolist(), 1)
    ]
    return {
        "before": ahead[before],
        "after": ahead[after],
        "pace": after.pace,
        "scales": list(zip(after.ageing.scales, scales_at(after.ageing, after.pace), strict=True)),
        "grades": _chart(year, series) | {"stacked": True},
    }


def _to_failure(row: StandingComponent, company: Company, year: int) -> dict[str, Any]:
    after, before = row.life(company, year), row._replace(grade=None).life(company, year)
    if not (after and before):
        return {}
    alone, graded = (life.survival(_AHEAD).round(5).tolist() for life in (before, after))
    series: list[dict[str, Any]] = [{"label": _("From its age alone"), "values": alone, "dashed": True}]
    if row.grade:
        series.append({"label": _("After its grade"), "values": graded, "colour": 2})
    return {
        "before": _figures(before),
        "after": _figures(after),
        "unchanged": after == before,
        "band": row.grade and company.bands[row.grade - 1],
        "curve": _chart(year, series),
    }


def _chart(year: int, series: list[dict[str, Any]]) -> dict[str, Any]:
    years = list(range(year, year + len(_AHEAD)))
    return {"x": years, "xWhole": True, "xLabel": _("Year"), "percent": True, "series": series}


def _figures(life: Life | None) -> dict[str, float]:
    if life is None:
        return {}
    failure = life.failure_probability(BAND_YEARS)
    return {"shape": life.shape, "theta": life.scale, "failure": failure, "left": life.mean()}
