"""The coordinate systems on offer, each with its own order of axes."""

import functools

import pyproj

from inspections.core.base.errors import Refusal
from inspections.integration.files.datasets.features import Geometry, transformed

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
    return geometry | {"coordinates": transformed(geometry["coordinates"], from_crs84(system).transform)}


@functools.cache
def from_crs84(system: str) -> pyproj.Transformer:
    code = "OGC:CRS84" if system == CRS84 else f"EPSG:{system.rpartition('/')[2]}"
    return pyproj.Transformer.from_crs("OGC:CRS84", code)
