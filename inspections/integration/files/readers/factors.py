"""The columns that hold the company's own factors. Only the file, or its mapping, says which there are."""

import re

from inspections.core.tables.reading import Column, Row
from inspections.grid.register import factors
from inspections.grid.register.models import Line, Pole

_SHAPEFILE_WIDTH = 10


def column(heading: str) -> Column | None:
    if (name := factors.name_in(heading)) is None:
        return None
    if len(heading) == _SHAPEFILE_WIDTH:
        known = {*factors.names(Line.objects.all()), *factors.names(Pole.objects.all())}
        if name not in known and len(fuller := [factor for factor in known if factor.startswith(name)]) == 1:
            name = fuller[0]
        elif (
            name not in known
            and re.search(r"_\d$", name)
            and any(factor.startswith(name[:-2]) for factor in known)
        ):
            return None  # the second of two headings that were cut alike
    return Column(factors.PREFIX + name, factors.value, [heading, f"faktor {name}"])


def taken_from(row: Row) -> dict[str, dict[str, str]]:
    """Remove the factors' cells from a row, and return them as part of an item."""
    cells = {
        name.removeprefix(factors.PREFIX): row.pop(name)
        for name in list(row)
        if name.startswith(factors.PREFIX)
    }
    filled = {name: cell for name, cell in cells.items() if cell}
    return {"factors": filled} if filled else {}
