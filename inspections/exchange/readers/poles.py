"""A file of poles, perhaps with their lines drawn in it."""

import itertools
import re
from collections.abc import Iterator
from typing import Any

import shapely
from django.utils.translation import gettext as _

from inspections.exchange.readers import factors, lines, tying
from inspections.exchange.readers.chunks import Chunk, Context, Repeats, chunked
from inspections.exchange.readers.network import Network, far_away
from inspections.exchange.readers.spellings import Spellings
from inspections.intake import materials
from inspections.intake.lines import Departments
from inspections.intake.poles import FIELDS, MATERIALS, YEARS
from inspections.register import parameters
from inspections.register.models import Line, Pole
from inspections.tables import cells, coordinates
from inspections.tables.problems import quoted
from inspections.tables.reading import Column, Row, Table
from inspections.tables.sources import Record, Shape

Entry = tuple[int, dict[str, Any]]
POLE = [
    "pole id",
    "pole nis id",
    "pole number",
    "mast id",
    "mastenummer",
    "mastenr",
    "mastnr",
    "stolpenr",
    "stolpenummer",
    "stolpe id",
]
_PARTS = {
    "pole": ["stolpe", "mast", "maste"],
    "crossarm": ["travers"],
    "insulator": ["isolator"],
    "conductor": ["faseline", "line", "leder"],
    "foundation": ["fundament", "fundamentering"],
}
_IS_POLE = re.compile("mast|pole|stolpe|tower|portal", re.IGNORECASE)


def _wkt(cell: Any) -> Shape:
    try:
        geometry = shapely.from_wkt(cells.text(cell))
    except (shapely.errors.ShapelyError, NotImplementedError):
        raise ValueError(_("%s is not a geometry in WKT.") % quoted(cell)) from None
    return Shape(geometry.geom_type, geometry.__geo_interface__.get("coordinates"))


def _material_column(kind: str, name: str) -> Column:
    forms = ("{}materiale", "materiale {}", "{}material")
    aliases = [form.format(part) for part in _PARTS[kind] for form in forms]
    types = [f"{part}type" for part in _PARTS[kind] if not part.startswith("mast")]  # that is its design
    bare = [part for part in _PARTS[kind] if part != "line"] + [kind if kind != "pole" else "impregnering"]
    # A Shapefile cuts a heading to ten letters.
    return Column(name, cells.name, aliases, fallbacks=[name[:10], *types, *bare])


COLUMNS = [
    Column("line", cells.identifier, lines.LINE, fallbacks=["linjenavn", "line name"]),
    Column(
        "pole", cells.identifier, POLE, fallbacks=[*lines.OWN_ID[:-2], "mast", "stolpe", *lines.OWN_ID[-2:]]
    ),
    Column("sequence", FIELDS["sequence"], ["seq", "order", "rekkefølge", "løpenummer", "løpenr", "sekvens"]),
    Column("latitude", cells.coordinate, ["lat", "breddegrad", "bredde"]),
    Column("longitude", cells.coordinate, ["lon", "long", "lng", "lengdegrad"]),
    Column(
        "east",
        cells.coordinate,
        ["easting", "øst", "utm øst", "østkoordinat"],
        fallbacks=["x", "x koordinat", "utm x"],
    ),
    Column(
        "north",
        cells.coordinate,
        ["northing", "nord", "utm nord", "nordkoordinat"],
        fallbacks=["y", "y koordinat", "utm y"],
    ),
    Column("crs", cells.name, ["epsg", "srid", "koordinatsystem"]),
    Column("wkt", _wkt, ["geometry", "geometri", "wkt_geom"]),
    Column("year_built", cells.year_if_known, lines.YEAR, verbatim=lines.OSM_YEAR),
    *itertools.starmap(_material_column, MATERIALS.items()),
    Column("exposed", cells.yes_no, ["utsatt", "eksponert", "ferdsel", "utsatt sted"]),
    *(
        Column(
            name,
            cells.year_if_known,
            [form.format(p) for p in _PARTS[kind] for form in ("{}år", "byggeår {}")],
            fallbacks=[name[:10]],
        )
        for kind, name in YEARS.items()
    ),
    Column("assumed", FIELDS["assumed"], ["antatt"]),
    Column("retired", cells.yes_no, lines.RETIRED),
    Column("material", cells.name, ["materiale"]),  # the pole's, where there is a model for it
    Column("feature_type", cells.name, fallbacks=["power", "objtype", "objekttype"]),
    Column("name", cells.name, fallbacks=["navn"]),  # of a drawn line
]


def read(table: Table, context: Context) -> Iterator[Chunk]:
    if "pole" not in table.places:
        table.lacks("pole")
    reader = _Reader(table, context)
    yield from chunked("poles", reader.named())
    tied = reader.tied()
    yield from chunked("drawn lines", reader.drawn(), size=200)
    yield from chunked("poles", tied)
    names = sorted(reader.lines)
    known = sum(
        Line.objects.filter(nis_id__in=names[i : i + 5000]).count() for i in range(0, len(names), 5000)
    )
    if len(names) > known:
        department = Departments(context.by, context.department).default_name
        message = _("New lines, in the department %(department)s: %(count)d.")
        context.outcome.note(message % {"count": len(names) - known, "department": department})


class _Reader:
    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context, self.outcome = table, context, context.outcome
        self.network, self.repeats = Network(context.crs), Repeats(table, context.outcome, "pole")
        self.pole_models = tuple(parameters.company().models["pole"])
        self.lines: set[str] = set()
        self.drawings: dict[str, Entry] = {}
        self.loose: list[Entry] = []
        self.spellings = Spellings(Line.objects.values_list("nis_id", flat=True))
        padded = Pole.objects.filter(nis_id__startswith="0").values_list("line__nis_id", "nis_id")
        self.padded = {(line, nis_id.lstrip("0")): nis_id for line, nis_id in padded.iterator()}

    def named(self) -> Iterator[Entry]:
        """The poles that need no drawing to find their line. The others wait until the file has been read."""
        for row in self.table.rows(skip=self._is_something_else):
            row.shape = row.shape or row["wkt"]
            if row.shape and row.shape.type in lines.DRAWINGS:
                self._keep_drawing(row)
            elif (item := self._item(row)) and self.repeats.is_first(row.number, item["nis_id"], item):
                if "line" in item:
                    self.lines.add(item["line"])
                    yield row.number, item
                else:
                    self.loose.append((row.number, item))

    def tied(self) -> list[Entry]:
        placed = [item for _row, item in self.loose if "latitude" in item]
        points = [(item["longitude"], item["latitude"]) for item in placed]
        paths = {name: item["geometry"] for name, (_row, item) in self.drawings.items()}
        for index, (line, sequence) in tying.tie(points, paths).items():
            placed[index].update(line=line, sequence=placed[index].get("sequence", sequence))
            self.lines.add(line)
        kept = []
        for chunk in chunked("", self.loose):
            ids = [item["nis_id"] for item in chunk.items]
            known = set(Pole.objects.filter(nis_id__in=ids).values_list("nis_id", flat=True))
            for row, item in zip(chunk.rows, chunk.items, strict=True):
                if "line" in item or item["nis_id"] in known or (not paths and "line" in self.table.places):
                    kept.append((row, item))
                elif paths:
                    why = _("Skipped: the pole is not within %d m of a line in the file.") % tying.REACH_M
                    self.outcome.skip(row, why)
                else:
                    self.table.lacks("line")
                    return []
        return kept

    def drawn(self) -> Iterator[Entry]:
        for name, (row, item) in self.drawings.items():
            if name in self.lines:
                yield row, item
            else:
                self.outcome.skip(row, _("Skipped: a line with no pole of its own in the file."))

    def _is_something_else(self, record: Record) -> bool:
        shape, kind = record.shape.type if record.shape else "Point", self.table.cell(record, "feature_type")
        if shape in lines.DRAWINGS or (shape.endswith("Point") and (not kind or _IS_POLE.search(kind))):
            return False
        self.outcome.skip(
            record.number, _("Skipped: %s is neither a pole nor a line.") % quoted(kind or shape)
        )
        return True

    def _keep_drawing(self, row: Row) -> None:
        if not (nis_id := row["line"] or row["pole"] or row["name"]):
            self.table.refuse(row.number, "line", _("A drawn line needs an ID."))
        elif paths := lines.drawing(self.table, row, self.context, self.network):
            self.spellings.refuse_twin(self.table, row.number, "line", nis_id)
            item = {"nis_id": nis_id, "geometry": []} | {n: row[n] for n in ("name", "year_built") if row[n]}
            item |= factors.taken_from(row)
            self.drawings.setdefault(nis_id, (row.number, item))[1]["geometry"] += paths  # one span at a time

    def _item(self, row: Row) -> dict[str, Any] | None:
        item = {name: value for name, value in row.items() if value is not None and name in FIELDS}
        self.spellings.refuse_twin(self.table, row.number, "line", row["line"])
        if (nis_id := row["pole"]) is None:
            self.table.refuse(row.number, "pole", _("An ID is needed."))
            return None
        if (fuller := self.padded.get((row["line"], nis_id))) and not Pole.objects.filter(
            nis_id=nis_id
        ).exists():
            message = _(
                "The line has a pole %(full)s. A spreadsheet seems to have dropped the zeros from %(id)s."
            )
            self.table.refuse(row.number, "pole", message % {"full": fuller, "id": nis_id})
        try:
            if point := self._position(row):
                item["longitude"], item["latitude"] = point
                if self.network.is_far(point):
                    self.outcome.note(far_away(), row.number)
        except ValueError as error:
            column = "geometry" if row.shape else "latitude" if "latitude" in self.table.places else "east"
            self.table.refuse(row.number, column, error)
            item = {name: value for name, value in item.items() if name not in ("latitude", "longitude")}
        if row["material"] and not row["pole_material"]:
            try:
                materials.material("pole", row["material"], self.pole_models)
                item["pole_material"] = row["material"]
            except KeyError:
                message = _("There is no model for poles of %s, so that material is left out.")
                self.outcome.note(message % quoted(row["material"]), row.number)
        return item | factors.taken_from(row) | {"nis_id": nis_id}

    def _position(self, row: Row) -> coordinates.Point | None:
        crs = row["crs"] or self.context.crs or None
        if row.shape:
            return coordinates.point(row.shape, crs)
        degrees, metres = (row["longitude"], row["latitude"]), (row["east"], row["north"])
        if degrees.count(None) == 1 or metres.count(None) == 1:
            raise ValueError(_("A position needs both of its coordinates."))
        if None not in degrees:
            return coordinates.position(*degrees, crs if None in metres else None)
        return None if None in metres else coordinates.position(*metres, crs)
