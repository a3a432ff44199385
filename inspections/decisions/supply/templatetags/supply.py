from typing import Any

from django import template

from inspections.decisions.supply.drawing import duration
from inspections.grid.feeders.models import Section
from inspections.grid.register.figures import FIGURES_BY_NAME
from inspections.grid.register.models import GridFigures, Line

register = template.Library()
register.filter(duration)


@register.simple_tag
def has_grid() -> bool:
    return Section.objects.exists()


@register.inclusion_tag("supply/of_line.html")
def supply_of_line(line: Line) -> dict[str, Any]:
    """The line's feeders, and what the grid gives it beside what has been entered."""
    feeders = list(line.feeder_results.order_by("name"))
    grid = getattr(line, "grid_figures", None) if feeders else None
    names = GridFigures.NAMES if grid else ()
    rows = [(FIGURES_BY_NAME[name].label, getattr(line, name), getattr(grid, name)) for name in names]
    codes = {warning["code"] for feeder in feeders for warning in feeder.warnings}
    return {"feeders": feeders, "grid": grid, "rows": rows, "mean_loads": "mean_load_as_reference" in codes}
