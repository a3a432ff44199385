"""KML. Read here and not by GDAL, so that no network link, style or schema is fetched."""

import html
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

_END = re.compile(rb"</(?:\w+:)?Placemark>")
_PAIR = re.compile(
    r"<tr[^<>]{0,200}>\s*<t[dh][^<>]{0,200}>([^<>]+)</t[dh]>\s*<td[^<>]{0,200}>([^<>]*)</td>\s*</tr>",
    re.IGNORECASE,
)


def sheet(path: Path, choice: Choice) -> Sheet:
    input_files.check_features(path, _END)
    linked = _("The file links to other files or addresses. Links are not followed.")
    empty = Unreadable(_("This KML holds no placemarks."))
    notes = list[str]()

    def read() -> Iterator[features.Feature]:
        stream = markup.Stream(lambda name, parent: name in ("Placemark", "NetworkLink"))
        for element, folder in stream.read(path, lambda *both: both):
            if markup.name(element) == "Placemark":
                yield _feature(element, folder)
            elif not notes:
                notes.append(linked)
                empty.cause += f" {linked}"

    return features.scanned(read, choice, empty)._replace(notes=notes)


def _feature(placemark: Element, folder: str) -> features.Feature:
    title, description = markup.text(placemark, "name"), markup.text(placemark, "description")
    values: dict[str, Any] = {LAYER: folder or "Placemark", FEATURE_ID: title}
    shapes: dict[str, list[Any]] = {}
    for element in placemark.iter():
        name = markup.name(element)
        if name in ("Data", "SimpleData") and (heading := element.get("name")):
            values.setdefault(heading, markup.text(element, "value") if name == "Data" else element.text)
        elif name in ("Point", "LineString", "Polygon", "LinearRing", "Track", "Model"):
            shapes.setdefault(name, []).append(_vertices(markup.text(element, "coordinates") or ""))
    # ArcGIS writes a feature's fields as a table in its description.
    pairs = _PAIR.findall(description or "")
    for heading, value in pairs:
        values.setdefault(html.unescape(heading).strip(), html.unescape(value))
    for heading, value in (("name", title), ("description", None if pairs else description)):
        if value and heading not in map(str.lower, values):
            values[heading] = value
    if "LineString" in shapes:  # a point beside it only carries the label
        return values, Shape("MultiLineString", shapes["LineString"], "CRS84")
    if list(shapes) == ["Point"]:
        return values, Shape("MultiPoint", [point for part in shapes["Point"] for point in part], "CRS84")
    return values, next((Shape(name, None) for name in shapes if name != "Point"), None)


def _vertices(written: str) -> list[list[float]]:
    words = ",".join(part.strip() for part in written.split(",")).split()
    try:
        return [list(map(float, word.split(",")[:2])) for word in words]
    except ValueError as error:
        raise input_files.damaged(error) from None
