"""Whether a position can be the company's."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables.coordinates import Point
from inspections.grid.register.models import Course

_NEAR = range(-2, 3)  # whole degrees


class NetworkArea:
    """With an empty register, Norway stands in for the network, unless the user has named the system."""

    def __init__(self, crs: str = "") -> None:
        corners = Course.objects.values_list("west", "south").iterator()
        cells = {(math.floor(x), math.floor(y)) for x, y in corners}
        self.cells = {(x + dx, y + dy) for x, y in cells for dx in _NEAR for dy in _NEAR}
        self.known = bool(cells)
        if not cells and not crs:
            self.cells = {(x, y) for x in range(4, 32) for y in range(57, 72)}

    def is_far(self, point: Point) -> bool:
        """Raises ValueError for a position that is plainly a mistake."""
        longitude, latitude = map(math.floor, point)
        if (longitude, latitude) in self.cells:
            return False
        if point == (0, 0):
            raise ValueError(_("(0, 0) is in the Atlantic. Leave an unknown position empty."))
        if (latitude, longitude) in self.cells:
            message = _(
                "Latitude %(latitude)s, longitude %(longitude)s is far from the network, "
                "but the other way round it is near. They seem to be swapped."
            )
            raise ValueError(message % {"longitude": point[0], "latitude": point[1]})
        return self.known


class Strays:
    """Poles that stand some 50 km or more from most of their own line, which needs no register to tell."""

    def __init__(self) -> None:
        self._lines: dict[str, dict[tuple[int, int], list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, row: int, line: str | None, item: Mapping[str, Any]) -> None:
        if line and item.get("latitude") is not None:
            self._lines[line][math.floor(item["longitude"]), math.floor(2 * item["latitude"])].append(row)

    def rows(self) -> list[int]:
        strays = []
        for cells in self._lines.values():
            reached = [max(cells, key=lambda cell: len(cells[cell]))]
            rest = cells.keys() - {*reached}
            for x, y in reached:
                neighbours = rest & {(x + dx, y + dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)}
                reached += neighbours
                rest -= neighbours
            strays += [row for cell in rest for row in cells[cell]]
        return sorted(strays)


def far_away() -> str:
    return _("The position is far from the rest of the network. Check the coordinate system.")
