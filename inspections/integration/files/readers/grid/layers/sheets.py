"""A GIS file's layers, each as a table of its own, since each has its own headings."""

import dataclasses
import itertools
import re
import zipfile
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells, formats, headings, input_files
from inspections.core.tables.input_files import FEATURE_ID, LAYER, Choice, Record, Sheet
from inspections.core.tables.problems import Unreadable, check_rows, quoted
from inspections.core.tables.reading import Column, Table
from inspections.core.tables.recipe import Recipe
from inspections.integration.files.readers.grid import columns

_ENDINGS = (".geojson", ".json", ".gml", ".gpkg", ".kml")
_NOT_READ = {"holds", "node", "from_node", "to_node", "source", "load_mw", "length_unit", *columns.POSITION}
_TYPE = ["objekttype", "object type", "layer", "lag", "class", "klasse", "power", LAYER]
_FALLBACKS = {
    "id": ["stasjon id", "stasjonsnr", "station id", "ns nr", "ns id", "nr", "globalid", "objectid", "fid"],
    "feature_type": _TYPE,
    "voltage": ["spenning", "spenning kv", "driftsspenning", "voltage kv", "kv"],
}


def _for_layers(column: Column) -> Column:
    own = [name for name in column.fallbacks if name != FEATURE_ID]
    last = [FEATURE_ID] if column.name == "id" else []
    return dataclasses.replace(column, fallbacks=[*own, *_FALLBACKS.get(column.name, ()), *last])


# The type of feature is looked for first, so that Objekttype is not taken for a switch's kind.
COLUMNS = sorted(
    (_for_layers(column) for column in columns.COLUMNS if column.name not in _NOT_READ),
    key=lambda column: column.name != "feature_type",
)
COLUMNS.append(Column("cable", cells.identifier, ["cable id", "kabel id", "kabelnr"]))


class Layer(Table):
    """A recipe's columns and choice of rows apply to the layers that have those headings."""

    def __init__(self, name: str, names: list[str], records: list[Record], recipe: Recipe) -> None:
        keys = set(map(cells.key, names))
        recipe = dataclasses.replace(
            recipe,
            mapping={f: name for f, name in recipe.mapping.items() if not name or cells.key(name) in keys},
            only={name: values for name, values in recipe.only.items() if cells.key(name) in keys},
        )
        super().__init__(Path(__file__), COLUMNS, name, recipe=recipe)  # any file will do: none is opened
        self._sheet = Sheet(lambda: iter(records), headings=names, size=len(records))

    def _find_headings(self, path: Path, scratch: Path) -> None:
        self._header = self._header_cells = None
        self.headings = list(self._sheet.headings or ())


class Layers:
    """All the features in memory, since any may meet any other. They are numbered through the layers."""

    def __init__(self, sheets: dict[str, Sheet]) -> None:
        self.notes = [note for sheet in sheets.values() for note in sheet.notes]
        self.headings: dict[str, list[str]] = {}
        self.records: dict[str, list[Record]] = defaultdict(list)
        numbers = itertools.count(1)
        for file_name, sheet in sheets.items():
            all_names = list(sheet.headings or ())
            places = {
                layer: [all_names.index(name) for name in names if name != LAYER]
                for layer, names in (sheet.layers or {file_name: all_names}).items()
            }
            for record in sheet.records():
                layer = str(record.cells[all_names.index(LAYER)]) if sheet.layers else file_name
                name = layer if len(sheets) == 1 or layer == file_name else f"{file_name}/{layer}"
                if name not in self.headings:
                    self.headings[name] = [LAYER, *(headings.tidy(all_names[i]) for i in places[layer])]
                check_rows(number := next(numbers))
                values = [layer, *(record.cells[place] for place in places[layer])]
                self.records[name].append(Record(number, values, record.shape))

    def keep(self, names: list[str]) -> None:
        self.headings = {name: self.headings[name] for name in names}

    def as_one_sheet(self) -> Sheet:
        """For the preview."""
        all_names = list(dict.fromkeys(name for names in self.headings.values() for name in names))

        def widened(layer: str, record: Record) -> Record:
            values: dict[str, Any] = dict(zip(self.headings[layer], record.cells, strict=True))
            return record._replace(cells=list(map(values.get, all_names)))

        firsts = [widened(layer, self.records[layer][0]) for layer in self.headings]
        return Sheet(lambda: iter(firsts), headings=all_names, size=len(firsts))


def read(path: Path, name: str, scratch: Path, recipe: Recipe) -> Layers | None:
    """None for a file that has no drawn lines, or whose lines name their nodes."""
    scratch.mkdir()
    sheets = _sheets(path, name, scratch, recipe)
    if not sheets or any(sheet.headings is None for sheet in sheets.values()):
        return None
    layers = Layers(sheets)
    drawn = [
        names
        for layer, names in layers.headings.items()
        if any(record.shape and "LineString" in record.shape.type for record in layers.records[layer])
    ]
    (from_node,) = (column for column in columns.COLUMNS if column.name == "from_node")
    node_keys = set(map(cells.key, ("from_node", *from_node.aliases)))
    has_nodes = recipe.mapping.get("from_node") or any(node_keys & set(map(cells.key, n)) for n in drawn)
    return layers if recipe.tolerance or (drawn and not has_nodes) else None


def _sheets(path: Path, name: str, scratch: Path, recipe: Recipe) -> dict[str, Sheet]:
    """By file. An archive may have a file for each layer."""
    if not zipfile.is_zipfile(path):
        return {_stem(name): sheet for sheet in formats.sheets(path, scratch, Choice())[:1]}
    with input_files.archive(path) as opened:
        members = [m for m in opened.infolist() if not PurePosixPath(m.filename).name.startswith(".")]
        names = [member.filename.lower() for member in members]
        sheets = {}
        if "doc.kml" in names or any(name.endswith((".shp", ".gdbtable")) for name in names):
            sheets[_stem(name)] = formats.sheets(path, scratch, Choice())[0]
        if "doc.kml" in names:
            return sheets
        for index, member in enumerate(members):
            if member.filename.lower().endswith(_ENDINGS) and recipe.sheet in ("", member.filename):
                (folder := scratch / str(index)).mkdir()
                input_files.unpack(opened, member, folder / "unpacked")
                if (wal := f"{member.filename}-wal") in opened.namelist():  # a GeoPackage's latest edits
                    input_files.unpack(opened, opened.getinfo(wal), folder / "unpacked-wal")
                try:
                    if zipfile.is_zipfile(folder / "unpacked"):
                        raise Unreadable(input_files.unknown_format())
                    sheet = formats.sheets(folder / "unpacked", folder, Choice())[0]
                except Unreadable as error:
                    raise Unreadable(f"{quoted(member.filename)}: {error.cause}") from None
                stem = _stem(member.filename)
                sheets[headings.tidy(member.filename) if stem in sheets else stem] = sheet
        if sheets and (tables := [m.filename for m in members if re.search(r"\.(csv|xlsx)$", m.filename)]):
            first = next(iter(sheets))
            note = _("Not read with the layers. Import by itself: %s.") % input_files.listed(tables)
            sheets[first] = sheets[first]._replace(notes=[*sheets[first].notes, note])
    return sheets


def _stem(name: str) -> str:
    return headings.tidy(PurePosixPath(name).stem) or "–"
