"""An export's positions in the coordinate system that was asked for, east first."""

import math
from collections.abc import Iterator
from typing import Any

import pyproj
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import coordinates
from inspections.integration.files.datasets.features import Collection, Feature, transformed

_COLUMNS = {"east": float, "north": float, "crs": str}


def named(crs: str) -> str:
    """As ``EPSG:25833``, or empty for the longitude and latitude that are stored."""
    if not crs.strip():
        return ""
    try:
        system = coordinates.system(crs)
    except ValueError as error:
        raise Refusal("invalid_crs", error, field="crs") from None
    flat = system.to_2d()
    if flat.equals("EPSG:4326", ignore_axis_order=True):
        return ""
    if not (code := flat.to_epsg()):
        raise Refusal("invalid_crs", _("Give the coordinate system's EPSG code."), field="crs")
    return f"EPSG:{code}"


def projected(collection: Collection, crs: str) -> Collection:
    """Points also get their position as columns, in place of latitude and longitude."""
    transformer = pyproj.Transformer.from_crs("OGC:CRS84", crs, always_xy=True)
    digits = 3 if coordinates.system(crs).is_projected else 8
    checked = False
    types = {name: kind for name, kind in collection.types.items() if name not in ("latitude", "longitude")}

    def moved(longitude: float, latitude: float) -> list[float]:
        nonlocal checked
        x, y = transformer.transform(longitude, latitude)
        try:
            if not (checked and math.isfinite(x + y)):  # the first shows whether the system is a mistake
                coordinates.position(x, y, crs)
        except ValueError:
            raise Refusal(
                "invalid_crs", _("The network lies outside the area of %s.") % crs, field="crs"
            ) from None
        checked = True
        return [round(x, digits), round(y, digits)]

    def load(ids: list[Any]) -> Iterator[Feature]:
        for feature in collection.load(ids):
            values, shape = feature.properties, feature.geometry
            shape = shape and shape | {"coordinates": transformed(shape["coordinates"], moved)}
            if shape and shape["type"] == "Point":
                values = values | dict(zip(_COLUMNS, (*shape["coordinates"], crs), strict=True))
            yield Feature(feature.id, {name: values.get(name) for name in types}, shape)

    if collection.geometry_type == "Point":
        types |= _COLUMNS
    return collection._replace(types=types, load=load)
