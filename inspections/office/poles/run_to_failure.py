"""The functions of ``prospects`` for the conditional method, which lets each component run to failure."""

from typing import Any

from django.utils.translation import gettext as _

from inspections.core.base.tags import number, percent
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register.parameters import Company
from inspections.office.poles.prospects import YEARS_AHEAD, chart
from reliability.defaults import BAND_YEARS
from reliability.lifetime import Life


def columns() -> list[str]:
    return [_("θ, years"), _("Fails within 5 years"), _("Mean years left")]


def of_components(
    rows: list[StandingComponent], company: Company, year: int
) -> list[tuple[StandingComponent, list[str]]]:
    lives = [(row, _figures(row.life(company, year))) for row in rows]
    return [
        (row, [number(life.get("theta"), 1), percent(life.get("failure"), 1), number(life.get("left"))])
        for row, life in lives
    ]


def model_path(row: StandingComponent) -> str:
    return f"models.{row.kind}.{row.material}.scale"


def of_component(row: StandingComponent, company: Company, year: int) -> dict[str, Any]:
    after = row.life(company, year)
    before = row._replace(grade=None).life(company, year)
    if not (after and before):
        return {}
    alone, graded = (life.survival(YEARS_AHEAD).round(5).tolist() for life in (before, after))
    series: list[dict[str, Any]] = [{"label": _("From its age alone"), "values": alone, "dashed": True}]
    if row.grade:
        series.append({"label": _("After its grade"), "values": graded, "colour": 2})
    return {
        "before": _figures(before),
        "after": _figures(after),
        "unchanged": after == before,
        "band": row.grade and company.bands[row.grade - 1],
        "curve": chart(year, series),
    }


def _figures(life: Life | None) -> dict[str, float]:
    if life is None:
        return {}
    failure = life.failure_probability(BAND_YEARS)
    return {"shape": life.shape, "theta": life.scale, "failure": failure, "left": life.mean()}
