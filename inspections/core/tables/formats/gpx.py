"""GPX, as a handheld receiver writes it. Its layers are waypoints, routes and tracks."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from django.utils.translation import gettext as _

from inspections.core.tables import sources
from inspections.core.tables.formats import features, markup
from inspections.core.tables.problems import Unreadable
from inspections.core.tables.sources import FEATURE_ID, LAYER, Choice, Shape, Sheet

_LAYERS = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_END = re.compile(rb"</(?:\w+:)?wpt>")


def sheet(path: Path, choice: Choice) -> Sheet:
    sources.check_features(path, _END)

    def read() -> Iterator[features.Feature]:
        return markup.Stream(lambda name, parent: name in _LAYERS).read(path, _feature)

    # A track is where someone walked, which is seldom where the line runs.
    empty = Unreadable(_("This GPX holds no waypoints, routes or tracks."))
    return features.scanned(read, choice, empty, unusual=["tracks"])


def _feature(element: Element, folder: str) -> features.Feature:
    kind = markup.name(element)
    values: dict[str, Any] = {LAYER: _LAYERS[kind], FEATURE_ID: markup.text(element, "name")}
    for child in element:
        for own in child.iter() if markup.name(child) == "extensions" else [child]:
            if not len(own) and markup.name(own) not in ("rtept", "trkseg", "link", "extensions"):
                values.setdefault(markup.name(own), own.text)
    if kind == "wpt":
        return values, Shape("Point", _vertex(element), "CRS84")
    parts = [element] if kind == "rte" else [own for own in element if markup.name(own) == "trkseg"]
    paths = [[_vertex(own) for own in part if markup.name(own) in ("rtept", "trkpt")] for part in parts]
    return values, Shape("MultiLineString", paths, "CRS84")


def _vertex(point: Element) -> list[float]:
    return [float(point.get("lon", "")), float(point.get("lat", ""))]
