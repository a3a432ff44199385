"""GPX, as a handheld receiver writes it. Its layers are waypoints, routes and tracks."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.formats import features, markup
from inspections.core.tables.input_files import FEATURE_ID, LAYER, Choice, Shape, Sheet
from inspections.core.tables.problems import Unreadable

_LAYERS = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_END = re.compile(rb"</(?:\w+:)?wpt>")


def sheet(path: Path, choice: Choice) -> Sheet:
    input_files.check_features(path, _END)

    def read() -> Iterator[features.Feature]:
        return markup.Stream(lambda name, parent: name in _LAYERS).read(path, _feature)

    # A track is where someone walked, which is seldom where the line runs.
    empty = Unreadable(_("This GPX holds no waypoints, routes or tracks."))
    return features.scanned(read, choice, empty, unusual=["tracks"])


def _feature(element: Element, folder: str) -> features.Feature:
    kind = markup.name(element)
    values: dict[str, Any] = {LAYER: _LAYERS[kind], FEATURE_ID: markup.text(element, "name")}
    for child in element:
        for node in child.iter() if markup.name(child) == "extensions" else [child]:
            if not len(node) and markup.name(node) not in ("rtept", "trkseg", "link", "extensions"):
                values.setdefault(markup.name(node), node.text)
    if kind == "wpt":
        return values, Shape("Point", _vertex(element), "CRS84")
    parts = [element] if kind == "rte" else [node for node in element if markup.name(node) == "trkseg"]
    paths = [[_vertex(node) for node in part if markup.name(node) in ("rtept", "trkpt")] for part in parts]
    return values, Shape("MultiLineString", paths, "CRS84")


def _vertex(point: Element) -> list[float]:
    return [float(point.get("lon", "")), float(point.get("lat", ""))]
