"""GPX and KML, for a crew's GPS or telephone: a name for each place, and a line on what waits there."""

import html
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

from django.utils.translation import gettext as _

from inspections.core.tables import writing
from inspections.grid.register.models import Kind
from inspections.integration.files.datasets.features import Feature

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n'
_COLOURS = {"urgent": "ff2020d0", "worn": "ff0090f0", "other": "ffc07030"}  # alpha, blue, green, red


def write_gpx(file: IO[bytes], title: str, features: Iterable[Feature]) -> int:
    """Points become waypoints and lines tracks. Returns how many had no position, and were left out."""
    unplaced = 0
    with tempfile.TemporaryFile() as body:  # the note of what is left out must come first
        for _id, values, shape in features:
            if shape is None:
                unplaced += 1
                continue
            about = _tag("name", _name(values)) + _tag("desc", _summary(values))
            if shape["type"] == "Point":
                body.write(f"<wpt {_at(shape['coordinates'])}>{about}</wpt>\n".encode())
            else:
                parts = ("".join(f"<trkpt {_at(p)}/>" for p in path) for path in shape["coordinates"])
                body.write(f"<trk>{about}{''.join(f'<trkseg>{p}</trkseg>' for p in parts)}</trk>\n".encode())
        note = _tag("desc", _("Left out for want of a position: %d.") % unplaced) if unplaced else ""
        file.write(
            f'{_PROLOGUE}<gpx version="1.1" creator="Stolpe" xmlns="http://www.topografix.com/GPX/1/1">\n'.encode()
        )
        file.write(f"<metadata>{_tag('name', title)}{note}</metadata>\n".encode())
        body.seek(0)
        shutil.copyfileobj(body, file)
    file.write(b"</gpx>\n")
    return unplaced


def write_kml(file: IO[bytes], title: str, features: Iterable[Feature]) -> None:
    """The styles name no icon, so the file leads to no address."""
    file.write(
        f'{_PROLOGUE}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{_tag("name", title)}\n'.encode()
    )
    for name, colour in _COLOURS.items():
        tint = _tag("color", colour)
        style = f"<IconStyle>{tint}</IconStyle><LineStyle>{tint}<width>3</width></LineStyle>"
        file.write(f'<Style id="{name}">{style}</Style>\n'.encode())
    for _id, values, shape in features:
        data = "".join(
            f'<Data name="{_escaped(name)}">{_tag("value", writing.text(value))}</Data>'
            for name, value in values.items()
            if value is not None
        )
        parts = [
            _tag("name", _name(values)),
            _tag("description", html.escape(_summary(values), quote=False)),  # viewers show it as HTML
            _tag("styleUrl", f"#{_style(values)}"),
            f"<ExtendedData>{data}</ExtendedData>",
            _shape(shape) if shape else "",
        ]
        file.write(f"<Placemark>{''.join(parts)}</Placemark>\n".encode())
    file.write(b"</Document></kml>\n")


def _name(values: dict[str, Any]) -> str:
    names = map(values.get, ("pole", "name", "switch", "section", "line"))
    return str(next(filter(None, names), "–"))


def _summary(values: dict[str, Any]) -> str:
    """A GPS cuts it short, so a ban comes first."""
    return "; ".join(_facts(values))


def _facts(values: dict[str, Any]) -> Iterator[str]:
    kinds = dict(Kind.choices)
    if values.get("climbing_ban"):
        yield _("DO NOT CLIMB")
    labels = {
        "work_order": _("Work order W-%s"),
        "replace": _("Replace: %s"),
        "checkpoint": "%s",
        "grade": _("Grade %s"),
        "worst_grade": _("Worst grade %s"),
        "due_date": _("Due %s"),
        "replace_by": _("Due %s"),
        "line": _("Line %s"),
        "remark": "%s",
        "description": "%s",
    }
    for name, label in labels.items():
        if value := values.get(name):
            if name in ("replace", "checkpoint"):
                value = ", ".join(str(kinds.get(word, word)) for word in value.split())
            yield label % writing.text(value)


def _style(values: dict[str, Any]) -> str:
    grade = values.get("worst_grade") or values.get("grade")
    if grade == 5 or values.get("climbing_ban") or values.get("finding"):
        return "urgent"
    return "worn" if grade == 4 else "other"


def _shape(shape: dict[str, Any]) -> str:
    def listed(points: Any) -> str:
        return _tag("coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in points))

    if shape["type"] == "Point":
        return f"<Point>{listed([shape['coordinates']])}</Point>"
    paths = (f"<LineString><tessellate>1</tessellate>{listed(p)}</LineString>" for p in shape["coordinates"])
    return f"<MultiGeometry>{''.join(paths)}</MultiGeometry>"


def _at(point: Any) -> str:
    return f'lat="{point[1]:.7f}" lon="{point[0]:.7f}"'


def _tag(name: str, text: str) -> str:
    return f"<{name}>{_escaped(text)}</{name}>"


def _escaped(text: str) -> str:
    return html.escape(_NOT_XML.sub(" ", text))
