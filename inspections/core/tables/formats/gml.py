"""GML 2 and 3. Read here and not by GDAL, which fetches schemas and turns 0011200 into a number."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from django.utils.translation import gettext as _

from inspections.core.tables import coordinates, input_files
from inspections.core.tables.formats import features, markup
from inspections.core.tables.input_files import FEATURE_ID, LAYER, Choice, Shape, Sheet
from inspections.core.tables.problems import Unreadable

_MEMBERS = ("featureMember", "featureMembers", "member")
_MEMBER_END = re.compile(rb"</(?:\w+:)?(?:featureMember|member)>")
_TYPES = {"Point": "Point", "MultiPoint": "MultiPoint"}
_TYPES |= dict.fromkeys(["LineString", "Curve", "MultiCurve", "MultiLineString"], "MultiLineString")
_TYPES |= dict.fromkeys(["Polygon", "Surface", "MultiSurface", "MultiPolygon"], "Polygon")
_PARTS = ("Point", "LineString", "LineStringSegment")


def sheet(path: Path, choice: Choice) -> Sheet:
    input_files.check_features(path, _MEMBER_END)

    def read() -> Iterator[features.Feature]:
        stream = markup.Stream(lambda name, parent: parent in _MEMBERS and name != "FeatureCollection")
        return stream.read(path, lambda element, folder: _feature(element, stream.crs))

    return features.scanned(read, choice, Unreadable(_("This XML holds no GML features.")))


def _feature(feature: ElementTree.Element, crs: str) -> tuple[dict[str, Any], Shape | None]:
    values: dict[str, Any] = {LAYER: markup.name(feature)}
    for name, value in feature.items():
        if name.rpartition("}")[2] in ("id", "fid"):
            values[FEATURE_ID] = value
    shapes = []

    def visit(parent: ElementTree.Element, prefix: str) -> None:
        for child in parent:
            name = markup.name(child)
            if name in _TYPES and "opengis.net/gml" in child.tag:
                shapes.append(_shape(child, child.get("srsName", crs)))
            elif not len(child):
                values.setdefault(prefix + name, child.text)
            elif name != "boundedBy":  # names that begin with a capital are types, not properties
                visit(child, prefix if prefix and name[0].isupper() else f"{prefix}{name}.")

    visit(feature, "")
    return values, shapes[0] if shapes else None


def _shape(geometry: ElementTree.Element, crs: str) -> Shape:
    # As a URN or a /def/crs/ address, a system has its official order of axes.
    flipped = bool(re.match("urn:|https?://www.opengis.net/def/", crs)) and coordinates.north_first(crs)
    parts = []
    for part in (element for element in geometry.iter() if markup.name(element) in _PARTS):
        points: list[list[float]] = []
        for element in part.iter():
            name = markup.name(element)
            words = (element.text or "").split()
            if name == "coordinates":
                points += [list(map(float, word.split(",")[:2])) for word in words]
            elif name == "pos":
                points.append(list(map(float, words[:2])))
            elif name == "posList":
                stated = element.get("srsDimension") or geometry.get("srsDimension")
                step = int(stated) if stated else coordinates.dimensions(crs)
                if step < 2:
                    raise ValueError(f"srsDimension {step}")
                points += [list(map(float, words[i : i + 2])) for i in range(0, len(words), step)]
        parts.append([point[::-1] for point in points] if flipped else points)
    kind = _TYPES[markup.name(geometry)]
    if kind in ("Point", "MultiPoint"):
        return Shape("MultiPoint", [point for points in parts for point in points], crs or None)
    return Shape(kind, parts, crs or None)
