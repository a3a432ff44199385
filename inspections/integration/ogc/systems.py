"""The coordinate systems on offer, each with its own order of axes."""

import functools
from typing import Any

import pyproj

from inspections.core.base.errors import Refusal
from inspections.integration.files.datasets.features import Geometry

CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
SYSTEMS = [
    CRS84,
    *(f"http://www.opengis.net/def/crs/EPSG/0/{code}" for code in (4326, 4258, 3857, 25832, 25833, 25835)),
]


def named(uri: str, parameter: str) -> str:
    if uri not in SYSTEMS:
        raise Refusal("invalid", f"{parameter} must be one of {', '.join(SYSTEMS)}.", field=parameter)
    return uri


def projected(geometry: Geometry, system: str) -> Geometry:
    if geometry is None or system == CRS84:
        return geometry
    transformer = from_crs84(system)

    def moved(part: Any) -> Any:
        return (
            [moved(inner) for inner in part]
            if isinstance(part[0], list | tuple)
            else transformer.transform(*part)
        )

    return {"type": geometry["type"], "coordinates": moved(geometry["coordinates"])}


@functools.cache
def from_crs84(system: str) -> pyproj.Transformer:
    code = "OGC:CRS84" if system == CRS84 else f"EPSG:{system.rpartition('/')[2]}"
    return pyproj.Transformer.from_crs("OGC:CRS84", code)
