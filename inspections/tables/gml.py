"""GML 2 and 3. Read here and not by GDAL, which fetches schemas and turns 0011200 into a number."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from django.utils.translation import gettext as _

from inspections.tables import coordinates, sources
from inspections.tables.geojson import FEATURE_ID
from inspections.tables.problems import Unreadable, check_columns, check_rows
from inspections.tables.sources import Record, Shape, Sheet

LAYER = "@layer"  # the heading of a feature's type, or of its layer in a file that has several
_MEMBERS = ("featureMember", "featureMembers", "member")
_MEMBER_END = re.compile(rb"</(?:\w+:)?(?:featureMember|member)>")
_TYPES = {"Point": "Point", "MultiPoint": "MultiPoint"}
_TYPES |= dict.fromkeys(["LineString", "Curve", "MultiCurve", "MultiLineString"], "MultiLineString")
_TYPES |= dict.fromkeys(["Polygon", "Surface", "MultiSurface", "MultiPolygon"], "Polygon")
_PARTS = ("Point", "LineString", "LineStringSegment")


def sheet(path: Path) -> Sheet:
    sources.check_features(path, _MEMBER_END)
    headings: dict[str, Any] = {}
    count = 0
    for count, (values, _shape) in enumerate(_features(path), 1):
        headings |= values
        check_rows(count)
        check_columns(len(headings))
    if not count:
        raise Unreadable(_("This XML holds no GML features."))

    def records() -> Iterator[Record]:
        for number, (values, shape) in enumerate(_features(path), 1):
            yield Record(number, [values.get(heading) for heading in headings], shape)

    return Sheet(records, headings=list(headings), size=count)


class _Builder(ElementTree.TreeBuilder):
    """Hands over each feature as it ends, and keeps none of them."""

    def __init__(self) -> None:
        super().__init__()
        self.open: list[ElementTree.Element] = []
        self.features: list[ElementTree.Element] = []
        self.held, self.crs = 0, ""

    def doctype(self, *_declaration: object) -> None:
        raise Unreadable(_("XML with a DOCTYPE is not read."))

    def start(self, tag: Any, attributes: dict[Any, Any], /) -> Any:
        self.open.append(super().start(tag, attributes))
        self.crs = self.crs or attributes.get("srsName", "")
        self.held += 1
        if self.held > 500_000 or len(self.open) > 64:
            raise Unreadable(_("A feature is too large or too deeply nested."))

    def end(self, tag: str, /) -> Any:
        element = super().end(self.open.pop().tag)
        if self.open and _name(self.open[-1]) in _MEMBERS and _name(element) != "FeatureCollection":
            self.features.append(element)
            self.held = 0
        if self.open and (not self.held or _name(element) in _MEMBERS):
            self.open[-1].remove(element)


def _features(path: Path) -> Iterator[tuple[dict[str, Any], Shape | None]]:
    builder = _Builder()
    parser = ElementTree.XMLParser(target=builder)
    try:
        with path.open("rb") as file:
            while True:
                block = file.read(2**16)
                parser.feed(block) if block else parser.close()
                yield from (_feature(element, builder.crs) for element in builder.features)
                builder.features.clear()
                if not block:
                    return
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise sources.damaged(error) from None


def _feature(feature: ElementTree.Element, crs: str) -> tuple[dict[str, Any], Shape | None]:
    values: dict[str, Any] = {LAYER: _name(feature)}
    for name, value in feature.items():
        if name.rpartition("}")[2] in ("id", "fid"):
            values[FEATURE_ID] = value
    shapes = []

    def visit(parent: ElementTree.Element, prefix: str) -> None:
        for child in parent:
            name = _name(child)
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
    for part in (element for element in geometry.iter() if _name(element) in _PARTS):
        points: list[list[float]] = []
        for element in part.iter():
            name, words = _name(element), (element.text or "").split()
            if name == "coordinates":
                points += [list(map(float, word.split(",")[:2])) for word in words]
            elif name == "pos":
                points.append(list(map(float, words[:2])))
            elif name == "posList":
                stated = element.get("srsDimension") or geometry.get("srsDimension")
                step = int(stated) if stated else coordinates.dimensions(crs)
                points += [list(map(float, words[i : i + 2])) for i in range(0, len(words), step)]
        parts.append([point[::-1] for point in points] if flipped else points)
    kind = _TYPES[_name(geometry)]
    if kind in ("Point", "MultiPoint"):
        return Shape("MultiPoint", [point for points in parts for point in points], crs or None)
    return Shape(kind, parts, crs or None)


def _name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
