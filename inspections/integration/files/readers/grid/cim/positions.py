"""Where a CIM model's objects are, and how long its lines are."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence

from django.utils.translation import gettext as _

from inspections.core.tables import coordinates
from inspections.core.tables.coordinates import Point
from inspections.core.tables.input_files import Shape
from inspections.core.tables.problems import Unreadable, quoted
from inspections.grid.register import geometry
from inspections.integration.files.readers.grid.cim.objects import CimObject, Model
from inspections.integration.files.readers.grid.cim.topology import number


class Positions:
    """``crs`` is the user's, for locations that name no system that is known."""

    def __init__(self, model: Model, crs: str, note: Callable[[str], None]) -> None:
        self.model, self.crs, self.note = model, crs, note
        self._systems: dict[str, str | None] = {}
        self._points: dict[str, list[CimObject]] = defaultdict(list)
        for point in sorted(model.all("PositionPoint"), key=lambda one: number(one, "sequenceNumber") or 0):
            self._points[point["Location"]].append(point)
        self._locations = {
            owner: location.id
            for location in model.all("Location")
            for owner in location["PowerSystemResources"].split()
        }

    def of(self, one: CimObject) -> list[Point]:
        location = self.model[one["Location"] or self._locations.get(one.id, "")]
        if not location.id:
            return []
        system = self._system(self.model[location["CoordinateSystem"]])
        pairs = [[number(p, "xPosition"), number(p, "yPosition")] for p in self._points.get(location.id, ())]
        try:
            return [coordinates.point(Shape("Point", pair, system), self.crs or None) for pair in pairs]
        except ValueError as error:
            raise Unreadable(f"Location {quoted(location.id)}: {error}") from None

    def _system(self, system: CimObject) -> str | None:
        if system.id not in self._systems:
            urn = system["crsUrn"]
            known = self._systems[system.id] = next(filter(_is_known, (urn, system["name"])), None)
            if urn and known != urn:
                names = {"urn": quoted(urn), "used": quoted(known or self.crs or "EPSG:4326")}
                self.note(_("%(urn)s is not a known coordinate system. %(used)s is used.") % names)
        return self._systems[system.id]


def _is_known(name: str) -> bool:
    try:
        coordinates.system(name)
    except ValueError:
        return False
    return True


def length_unit(segments: Sequence[CimObject], positions: Positions) -> str:
    """The standard has metres or kilometres, by profile, and files follow either whatever they name."""
    lengths = [(number(segment, "length") or 0, positions.of(segment)) for segment in segments]
    drawn = [(length, geometry.length_km([(y, x) for x, y in path])) for length, path in lengths if path[1:]]
    if ratios := [length / km for length, km in drawn if length and km]:
        return "m" if statistics.median(ratios) > math.sqrt(1000) else "km"
    stated = [length for length, _path in lengths if length] or [0]
    return "m" if max(stated) > 200 or statistics.median(stated) > 15 else "km"
