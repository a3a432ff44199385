"""Positions in any coordinate system, turned into longitude and latitude. Nothing is guessed."""

import functools
import math
import re
from typing import Any

import pyproj
from django.utils.translation import gettext as _

from inspections.core.tables.input_files import Shape
from inspections.core.tables.problems import quoted

Point = tuple[float, float]  # longitude, latitude

pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
_CODE = re.compile(r"(?:.*EPSG(?:\.xml#|[:/ ](?:[\d.]*[:/])?)?)?\s*(\d{4,6})", re.IGNORECASE)
_WKT = re.compile(r"(PROJ|GEOG|COMPD_|COMPOUND)(CS|CRS)\[")
# Norway keeps zone 33 for the whole country, 16 degrees beyond the zone's own edge.
_MARGIN = (20, 8)
# Norway's own codes for EUREF89, which GDAL writes for 5972 and 5973 but pyproj's register lacks.
_AS_ETRS89 = {
    10874: 4937,
    10875: 4258,
    **{10982 + zone: 3012 + zone for zone in range(30, 38)},  # UTM, north first
    **{10990 + zone: 25800 + zone for zone in range(30, 38)},  # UTM
}


@functools.lru_cache(maxsize=32)
def system(name: str) -> pyproj.CRS:
    """By EPSG code or WKT. A PROJ string is not taken, since it can name files."""
    try:
        crs = None
        if name.upper().endswith(("CRS84", "CRS84H", "WGS84", "WGS 84")):
            crs = pyproj.CRS("OGC:CRS84")
        elif _WKT.match(name) and not re.search("EXTENSION|PARAMETERFILE|PROJ[ -]|=", name):
            crs = pyproj.CRS.from_wkt(name)
        elif code := _CODE.fullmatch(name.strip()[:200]):
            crs = pyproj.CRS.from_epsg(_AS_ETRS89.get(int(code[1]), code[1]))
        if crs is not None and (crs.is_geographic or crs.is_projected):
            return crs
    except pyproj.exceptions.CRSError:
        pass
    raise ValueError(
        _("%s is not a known coordinate system. Give an EPSG code, such as 25832.") % quoted(name)
    )


def north_first(name: str) -> bool:
    try:
        return system(name).axis_info[0].direction == "north"
    except ValueError:
        return False


def dimensions(name: str) -> int:
    try:
        return len(system(name).axis_info)
    except ValueError:
        return 2


@functools.lru_cache(maxsize=32)
def same(one: str, other: str) -> bool:
    """Whether two systems put a place at the same numbers, to a few metres. Heights do not count."""
    west, south, east, north = _area(one)
    middle = ((west + east) / 2, (south + north) / 2)
    a, b = (_transformer(name).transform(*middle, direction="INVERSE") for name in (one, other))
    return math.dist(a, b) < (5e-5 if system(one).is_geographic else 5)


@functools.lru_cache(maxsize=32)
def _transformer(name: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(system(name).to_2d(), "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ValueError(_("%s cannot be turned into longitude and latitude.") % quoted(name)) from None


@functools.lru_cache(maxsize=32)
def _area(name: str) -> tuple[float, float, float, float]:
    area = system(name).area_of_use
    return area.bounds if area and area.west < area.east else (-180, -90, 180, 90)


@functools.lru_cache(maxsize=32)
def _projected(name: str) -> bool:
    return system(name).is_projected


def position(x: float, y: float, crs: str | None) -> Point:
    """From east and north in ``crs``, or from degrees where there is none. Rounded to about a centimetre."""
    degrees = abs(x) <= 180 and abs(y) <= 180
    if crs is None or not _projected(crs):
        if not degrees:
            hint = _(
                "%s is not in degrees. If it is projected, name its coordinate system, such as EPSG:25832."
            )
            raise ValueError(hint % _pair(x, y))
        if abs(y) > 90:
            raise ValueError(_("%s is off the map. Longitude and latitude may be swapped.") % _pair(x, y))
    elif degrees:
        hint = _("%(position)s looks like degrees, but %(crs)s is in metres.")
        raise ValueError(hint % {"position": _pair(x, y), "crs": crs[:40]})
    if crs is None:
        return round(x, 7), round(y, 7)
    longitude, latitude = _transformer(crs).transform(x, y)
    west, south, east, north = _area(crs)
    across, up = _MARGIN
    near = west - across <= longitude <= east + across and south - up <= latitude <= north + up
    if not near or (x_is_north(crs) and not is_at_home(x, y, crs) and is_at_home(y, x, crs)):
        hint = _("%(position)s is outside the area of %(crs)s. East and north may be swapped.")
        raise ValueError(hint % {"position": _pair(x, y), "crs": crs[:40]})
    return round(longitude, 7), round(latitude, 7)


def is_at_home(x: float, y: float, crs: str) -> bool:
    """Whether east and north are within half a degree of the area that a system is meant for."""
    longitude, latitude = _transformer(crs).transform(x, y)
    west, south, east, north = _area(crs)
    return bool(west - 0.5 <= longitude <= east + 0.5 and south - 0.5 <= latitude <= north + 0.5)


@functools.lru_cache(maxsize=32)
def x_is_north(crs: str) -> bool:
    """As surveyors have it in NGO 1948, NTM and the like. A GIS calls east x in these too."""
    return north_first(crs) and _projected(crs)


def at_its_foot(shape: Shape) -> Shape:
    """A pole that is drawn as an upright line becomes the point that it stands on. Other shapes stay."""
    vertices = shape.coordinates
    try:
        if shape.type == "MultiLineString" and len(vertices) == 1:
            (vertices,) = vertices
        elif shape.type != "LineString":
            return shape
        foot = min(vertices, key=lambda vertex: vertex[2:3])
        metres = 111_000 if abs(foot[0]) <= 180 else 1
        lean = max(math.dist(foot[:2], vertex[:2]) for vertex in vertices) * metres
        height = max((vertex[2] - foot[2] for vertex in vertices if len(vertex) > 2), default=0)
    except (TypeError, ValueError, LookupError, OverflowError):  # refused later, by name
        return shape
    return Shape("Point", foot[:2], shape.crs) if lean <= max(0.05, height / 3) else shape


def point(shape: Shape, crs: str | None) -> Point:
    several = shape.type == "MultiPoint"
    if several and not (isinstance(shape.coordinates, list | tuple) and len(shape.coordinates) == 1):
        raise ValueError(_("The geometry is not one point."))
    return _vertex(shape.coordinates[0] if several else shape.coordinates, _chosen(shape, crs))


def paths(shape: Shape, crs: str | None) -> list[list[Point]]:
    """The parts of a LineString or a MultiLineString."""
    parts = [shape.coordinates] if shape.type == "LineString" else shape.coordinates
    chosen = _chosen(shape, crs)
    listed = isinstance(parts, list | tuple) and all(
        isinstance(p, list | tuple) and len(p) > 1 for p in parts
    )
    if not listed or not parts:
        raise ValueError(_("The geometry is not a line of two points or more."))
    return [[_vertex(vertex, chosen) for vertex in part] for part in parts]


def _chosen(shape: Shape, crs: str | None) -> str | None:
    if shape.crs and crs and not same(shape.crs, crs):
        names = {"own": shape.crs[:40], "given": crs}
        raise ValueError(_("The file says that it is in %(own)s, not in %(given)s.") % names)
    return shape.crs or crs


def _vertex(vertex: Any, crs: str | None) -> Point:
    pair = vertex[:2] if isinstance(vertex, list | tuple) else ()
    if len(pair) < 2 or not all(type(value) in (int, float) and abs(value) < 1e9 for value in pair):
        raise ValueError(_("%s is not a pair of coordinates.") % quoted(vertex))
    return position(pair[0], pair[1], crs)


def _pair(x: float, y: float) -> str:
    return f"({x:.10g}, {y:.10g})"
