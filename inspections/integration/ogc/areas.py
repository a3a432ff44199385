"""A ``bbox`` in any of the systems. A box in UTM is turned and bent when it is seen in degrees."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj
import shapely
from django.db.models import Q
from django.db.models.expressions import RawSQL

from inspections.core.base.errors import Refusal
from inspections.grid.register import courses
from inspections.grid.register.models import Line, Pole
from inspections.integration.ogc import systems

Box = tuple[float, float, float, float]
_STEPS = 1000  # along each side


class Area:
    """The database finds what is in the ``outer`` box. Only what lies outside ``inner`` is looked at."""

    def __init__(self, box: Box, system: str) -> None:
        self.box = box
        self.transformer = systems.from_crs84(system)
        self.bent = bool(self.transformer.target_crs and self.transformer.target_crs.utm_zone)
        try:
            self.outer: Box = (
                box
                if system == systems.CRS84
                else self.transformer.transform_bounds(*box, densify_pts=_STEPS, direction="INVERSE")
            )
        except pyproj.exceptions.ProjError:
            raise Refusal("invalid", "bbox lies outside bbox-crs.", field="bbox") from None

    def sides(self) -> "list[Area]":
        """Two, where it goes over the antimeridian."""
        west, south, east, north = self.outer
        if west <= east:
            return [self]
        if self.bent:
            self.outer = (-180.0, south, 180.0, north)
            return [self]
        return [Area((a, south, b, north), systems.CRS84) for a, b in ((west, 180.0), (-180.0, east))]

    def has_pole(self, path: str = "") -> Q:
        """``path`` leads to the pole, as in ``pole__``."""
        near = _between(self.outer, path)
        return near & ~_among(f"{path}pk", self._poles_beside) if self._poles_beside else near

    def has_line(self) -> Q:
        """A line's own box may meet this one where the line does not, so those on the edge are looked at."""
        west, south, east, north = self._inner
        inside = Q(
            course__west__gte=west, course__east__lte=east, course__south__gte=south, course__north__lte=north
        )
        on_edge = Line.objects.filter(courses.within(*self.outer) & ~inside).values_list("pk", flat=True)
        drawn = courses.geometries(list(on_edge))
        met = self._meets([shapely.geometry.shape(shape) for shape in drawn.values()])
        return inside | Q(pk__in=[pk for pk, meets in zip(drawn, met, strict=True) if meets])

    def has_shape(self, shapes: Mapping[int, Any]) -> Q:
        """For rows whose position the database cannot search: their GeoJSON geometries, or None, by key."""
        placed = {pk: shapely.geometry.shape(shape) for pk, shape in shapes.items() if shape}
        met = self._meets(list(placed.values())) if placed else []
        keys = [pk for pk, meets in zip(placed, met, strict=True) if meets] + [*shapes.keys() - placed.keys()]
        return _among("pk", keys) if keys else Q(pk=None)

    @functools.cached_property
    def _poles_beside(self) -> list[int]:
        if not self.bent:
            return []
        on_edge = Pole.objects.filter(_between(self.outer) & ~_between(self._inner)).order_by()
        rows = np.array(on_edge.values_list("pk", "longitude", "latitude"), dtype=float).reshape(-1, 3)
        return list(map(int, rows[~self._meets(shapely.points(rows[:, 1:])), 0]))

    @functools.cached_property
    def _inner(self) -> Box:
        """A box in degrees that lies wholly inside. It may hold nothing."""
        if not self.bent:
            return self.outer
        left, bottom, right, top = self.box
        across, up = np.linspace(left, right, _STEPS), np.linspace(bottom, top, _STEPS)

        def side(x: Any, y: Any) -> Any:
            x, y = np.broadcast_arrays(x, y)
            return self.transformer.transform(x, y, direction="INVERSE")

        west = side(left, up)[0].max()
        east = side(right, up)[0].min()
        south = side(across, bottom)[1].max()
        north = side(across, top)[1].min()
        return float(west), float(south), float(east), float(north)

    def _meets(self, shapes: Any) -> Any:
        if self.bent:
            shapes = shapely.transform(shapes, self.transformer.transform, interleaved=False)
        edge = shapely.box(*(self.box if self.bent else self.outer)).buffer(1e-9, join_style="mitre")
        return shapely.intersects(edge, shapes)


def _between(box: Box, path: str = "") -> Q:
    west, south, east, north = box
    return Q(**{f"{path}longitude__range": (west, east), f"{path}latitude__range": (south, north)})


def _among(field: str, ids: list[int]) -> Q:
    """Written into the statement, since there may be more than a database takes as parameters."""
    return Q(**{f"{field}__in": RawSQL(",".join(f"{pk:d}" for pk in ids), [])})
