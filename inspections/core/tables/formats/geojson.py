"""GeoJSON, Esri's JSON and plain lists, one feature at a time. A ``crs`` is only a name, never a link."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.formats import esri, features
from inspections.core.tables.input_files import FEATURE_ID, Shape, Sheet
from inspections.core.tables.problems import Unreadable, check_columns, check_rows, quoted
from reliability.defaults import MAX_JSON_DEPTH
from reliability.jsontext import too_deep

_MAX_FEATURE = 16 * 2**20
_SPACE = re.compile(r"[\s\x1e\ufeff]*")
_FEATURE = re.compile(rb'"type"\s*:\s*"Feature"')
_DECODER = json.JSONDecoder()
_LISTS = ("features", "results", "items", "data", "records", "rows", "value")  # as APIs name them


def sheet(path: Path) -> Sheet:
    input_files.check_features(path, _FEATURE)
    encoding = input_files.encoding_of(path)
    count = 0
    members: dict[str, Any] = {}
    headings: dict[str, Any] = {}
    layer = esri.Layer({})
    for count, entry in enumerate(_features(path, encoding, members), 1):
        headings |= properties(_as_feature(entry, layer), count)
        check_rows(count)
        check_columns(len(headings))
    # The members that describe the features may come after them.
    layer = esri.Layer(members)
    crs = _crs(members.get("crs")) or layer.crs

    def read() -> Iterator[features.Feature]:
        for number, entry in enumerate(_features(path, encoding, {}), 1):
            feature = _as_feature(entry, layer)
            shape = None
            values = properties(feature, number)
            if isinstance(geometry := feature.get("geometry"), dict):
                feature_crs = _crs(geometry.get("crs") or feature.get("crs"))
                shape = Shape(str(geometry.get("type")), geometry.get("coordinates"), feature_crs or crs)
            yield values, shape

    names = [*headings, *(name for name in layer.added(headings) if name not in headings)]
    return Sheet(
        lambda: features.records(read(), names), headings=names, size=count, notes=_shortfall(members, count)
    )


def _shortfall(members: Mapping[str, Any], count: int) -> list[str]:
    """A server sends a page at a time, and a saved answer is only the first."""
    totals = [members.get(name) for name in ("numberMatched", "totalFeatures", "count", "total")]
    more = any(members.get(name) for name in ("next", "@odata.nextLink"))
    if esri.cut_short(members) or more or any(type(total) is int and total > count for total in totals):
        return [_("The file is cut short: the server that made it had more than these %d rows.") % count]
    return []


def _as_feature(entry: Any, layer: esri.Layer) -> Any:
    if not isinstance(entry, dict) or "properties" in entry or entry.get("type") == "Feature":
        return entry
    if isinstance(entry.get("attributes"), dict) and entry.keys() <= {"attributes", "geometry", "centroid"}:
        return layer.feature(entry)
    if isinstance(geometry := entry.get("geometry"), dict):
        return {"properties": {n: v for n, v in entry.items() if n != "geometry"}, "geometry": geometry}
    return {"properties": entry}


def properties(feature: Any, number: int) -> dict[str, Any]:
    """A feature's values by heading. Nested ones are named ``outer.inner``."""
    if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
        raise Unreadable(_("This is not a GeoJSON feature or a JSON object."), number)
    feature_id = {} if feature.get("id") is None else {FEATURE_ID: feature["id"]}
    return feature_id | _flat(feature.get("properties") or {}, "", 4)


def _flat(values: Mapping[str, Any], prefix: str, depth: int) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, dict) and depth:
            flat |= _flat(value, f"{prefix}{name}.", depth - 1)
        else:
            flat[prefix + name] = value
    return flat


def _crs(member: Any) -> str | None:
    if isinstance(member, dict) and isinstance(inner := member.get("properties"), dict):
        member = inner.get("name") or inner.get("code") or "?"
    return str(member) if member else None


def _features(path: Path, encoding: str, members: dict[str, Any]) -> Iterator[Any]:
    """Those of a collection, of a list, or one to a line. A collection's other members go in ``members``."""
    with path.open(encoding=encoding) as file:
        stream = _Stream(file)
        while first := stream.peek():
            if first == "[":
                yield from (stream.value() for _item in stream.items("[", "]"))
                continue
            top_members = dict[str, Any]()
            collection = False
            for _member in stream.items("{", "}"):
                name = str(stream.value())
                stream.expect(":")
                if name == "features" or (
                    name in _LISTS and stream.peek() == "[" and not top_members.get("type")
                ):
                    if collection:
                        raise Unreadable(_("This JSON has several lists that could be the table."))
                    collection = True
                    yield from (stream.value() for _item in stream.items("[", "]"))
                else:
                    top_members[name] = stream.value()
                    check_columns(len(top_members))
            if collection:
                members.update(top_members)
            elif error := esri.error(top_members):
                raise Unreadable(_("This JSON is a server's error, not data: %s.") % quoted(error))
            elif top_members.get("type") == "Feature":
                yield top_members
            elif len(tables := list(_tables(top_members))) == 1 and not stream.peek():
                members.update(tables[0][0])
                yield from tables[0][1]
            elif len(tables) > 1:
                raise Unreadable(_("This JSON has several lists that could be the table."))
            else:
                raise Unreadable(_("This JSON is not GeoJSON, Esri JSON or a list of objects."))


def _tables(members: dict[str, Any]) -> Iterator[tuple[dict[str, Any], list[Any]]]:
    """Each list of objects in an object, however deep, with the members beside it."""
    for value in members.values():
        if isinstance(value, dict):
            yield from ((members | beside, rows) for beside, rows in _tables(value))
        elif isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
            yield members, value


def _too_deep() -> Unreadable:
    return Unreadable(_("The JSON is nested deeper than the limit of %d levels.") % MAX_JSON_DEPTH)


class _Stream:
    def __init__(self, file: TextIO) -> None:
        self.file, self.text, self.at, self.line = file, "", 0, 1

    def more(self) -> bool:
        try:
            block = self.file.read(input_files.BLOCK)
        except UnicodeError:
            raise Unreadable(input_files.unknown_encoding()) from None
        if block:
            self.line += self.text.count("\n", 0, self.at)
            self.text = self.text[self.at :] + block
            self.at = 0
        return bool(block)

    def peek(self) -> str:
        while True:
            self.at = space.end() if (space := _SPACE.match(self.text, self.at)) else self.at
            if self.at < len(self.text) or not self.more():
                return self.text[self.at : self.at + 1]

    def expect(self, sign: str) -> None:
        if self.peek() != sign:
            raise self.broken(self.at)
        self.at += 1

    def items(self, opening: str, closing: str) -> Iterator[None]:
        self.expect(opening)
        while self.peek() != closing:
            yield
            if self.peek() != closing:
                self.expect(",")
        self.at += 1

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self.text, self.at)
            except RecursionError:
                raise _too_deep() from None
            except ValueError as error:
                if len(self.text) - self.at > _MAX_FEATURE or not self.more():
                    raise self.broken(getattr(error, "pos", self.at)) from None
            else:
                if end < len(self.text) - 8 or not self.more():  # a number may go on in the next block
                    written, self.at = self.text[self.at : end], end
                    many = written.count("[") + written.count("{") > MAX_JSON_DEPTH
                    if many and too_deep(written.encode(errors="replace")):
                        raise _too_deep()
                    return value

    def broken(self, at: int) -> Unreadable:
        line = self.line + self.text.count("\n", 0, at)
        return Unreadable(_("The JSON is broken or cut short at line %d.") % line)
