"""A file of poles, perhaps with their lines drawn in it."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from django.utils.translation import gettext as _

from inspections.core.tables import cells, coordinates
from inspections.core.tables.input_files import Record, Shape
from inspections.core.tables.problems import quoted
from inspections.core.tables.reading import Column, Row, Table
from inspections.decisions.faults.placement import chunks
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Pole
from inspections.integration.files.readers import (
    build_year,
    factors,
    feature_types,
    file_kinds,
    lines,
    nearest_line,
)
from inspections.integration.files.readers.chunks import Chunk, Context, Repeats, chunked
from inspections.integration.files.readers.network_area import NetworkArea, Strays, far_away
from inspections.integration.intake import materials
from inspections.integration.intake.lines import Departments
from inspections.integration.intake.poles.fields import FIELDS, MATERIALS, YEARS

Entry = tuple[int, dict[str, Any]]
POLE = ["pole id", "pole nis id", "pole number", "mast id", "mastenummer", "mastenr", "mastnr"]
POLE += ["stolpenr", "stolpenummer", "stolpe id"]
_GEOPOINT = re.compile(r"(-?\d\d?\.\d+) (-?\d{1,3}\.\d+)(?: -?\d+(?:\.\d+)?){1,2}")
_PARTS = {
    "pole": ["stolpe", "mast", "maste"],
    "crossarm": ["travers"],
    "insulator": ["isolator"],
    "conductor": ["faseline", "line", "leder"],
    "foundation": ["fundament", "fundamentering"],
}


def _wkt(cell: Any) -> Shape:
    """Or a geopoint, as ODK and Kobo write it: latitude, longitude, altitude and accuracy."""
    if geopoint := _GEOPOINT.fullmatch(str(cell)):
        return Shape("Point", (float(geopoint[2]), float(geopoint[1])), "CRS84")
    try:
        with np.errstate(all="ignore"):  # a coordinate that is not finite is refused later, by name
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
    return Column(name, cells.name, aliases, fallbacks=[name[:10], *types, *bare], cut=_is_word)


def _is_no_geopoint(cell: Any) -> bool:
    return not _GEOPOINT.fullmatch(str(cell))


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha()


def _is_year(cell: Any) -> bool:
    try:
        return cells.year(cell) > 0
    except ValueError:
        return False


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
    Column("geopoint", _wkt, fallbacks=["location", "gps", "posisjon"], unless=_is_no_geopoint, lenient=True),
    Column("year_built", cells.year_if_known, lines.YEAR, verbatim=lines.OSM_YEAR),
    *itertools.starmap(_material_column, MATERIALS.items()),
    Column("exposed", cells.yes_no, ["utsatt", "eksponert", "ferdsel", "utsatt sted"]),
    *(
        Column(
            name,
            cells.year_if_known,
            [form.format(p) for p in _PARTS[kind] for form in ("{}år", "byggeår {}")],
            fallbacks=[name[:10]],
            cut=_is_year,
        )
        for kind, name in YEARS.items()
    ),
    Column("assumed", FIELDS["assumed"], ["antatt"]),
    Column("retired", cells.yes_no, lines.RETIRED),
    Column("material", cells.name, ["materiale"]),  # the pole's, where there is a model for it
    Column("feature_type", cells.name, fallbacks=["power", "objtype", "objekttype", "komponenttype"]),
    Column("name", cells.name, fallbacks=["navn"]),  # of a drawn line
]


def read(table: Table, context: Context) -> Iterator[Chunk]:
    if not file_kinds.begin("poles", table, context):
        return
    build_year.doubt(table, context.outcome)
    if table.recipe.number_poles:
        if not table.has("line"):
            table.lacks("line")
    elif not table.has("pole"):
        table.lacks("pole", _("If the poles have no IDs, tick that on the page, or give --number-poles."))
    elif list(table.places) == ["pole"] and not table.recipe.fixed and table.unread and not table.layers:
        context.outcome.note(_("None of the file's columns is read but the pole's ID."))
    reader = _Reader(table, context)
    yield from chunked("poles", reader.named())
    tied = reader.tied()
    for row in reader.strays.rows():
        context.outcome.note(far_away(), row)
    yield from chunked("drawn lines", reader.drawn(), size=200)
    yield from chunked("poles", tied)
    names = sorted(reader.lines)
    known = sum(Line.objects.filter(nis_id__in=part).count() for part in chunks(names))
    if len(names) > known:
        department = Departments(context.by, context.department).default_name
        message = _("New lines, in the department %(department)s: %(count)d.")
        context.outcome.note(message % {"count": len(names) - known, "department": department})


def _listed_in_part(line_nis_ids: set[str], items: list[dict[str, Any]]) -> set[str]:
    """The lines that have standing poles which the items lack."""
    listed = {item["nis_id"] for item in items}
    standing = Pole.objects.filter(retired_on=None).order_by().values_list("line__nis_id", "nis_id")
    rows = standing.iterator() if line_nis_ids else ()
    return {line for line, nis_id in rows if line in line_nis_ids and nis_id not in listed}


class _Reader:
    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context, self.outcome = table, context, context.outcome
        self.network = NetworkArea(context.crs)
        self.repeats = Repeats(table, context.outcome, "pole")
        self.pole_models = tuple(parameters.company().models["pole"])
        self.material = functools.lru_cache(maxsize=1024)(self._material)
        self.lines: set[str] = set()
        self.strays = Strays()
        self.pole_counts = Counter[str]()  # by line, where the poles are numbered here
        self.drawings: dict[str, Entry] = {}
        self.loose: list[Entry] = []
        self.fields = [c.name for c in table.columns if table.has(c.name) and c.name in FIELDS]
        self.has_factors = len(table.columns) > len(COLUMNS)
        self.left_out = feature_types.layers_left_out(table, "poles")
        axes = [cells.key(table.heading(name)).replace("koordinat", "") for name in ("east", "north")]
        self.x_and_y = axes == ["x", "y"]

    def named(self) -> Iterator[Entry]:
        """The poles that need no drawing to find their line. The others wait until the file has been read."""
        for row in self.table.rows(skip=self._is_something_else):
            shape = row.shape or row["wkt"] or row["geopoint"]
            row.shape = shape and coordinates.at_its_foot(shape)
            if row.shape and row.shape.type in feature_types.DRAWINGS:
                self._keep_drawing(row)
            elif (item := self._item(row)) and self.repeats.is_first(
                row.number, row["pole"], item, row["line"]
            ):
                if "line" in item:
                    self.lines.add(item["line"])
                    yield row.number, item
                else:
                    self.loose.append((row.number, item))

    def tied(self) -> list[Entry]:
        placed = [item for _row, item in self.loose if "latitude" in item]
        points = [(item["longitude"], item["latitude"]) for item in placed]
        paths = {name: item["geometry"] for name, (_row, item) in self.drawings.items()}
        ties = nearest_line.tie(points, paths)
        partial = _listed_in_part({line for line, _sequence in ties.values()}, placed)
        for index, (line, sequence) in ties.items():
            placed[index]["line"] = line
            if line not in partial:  # among only some of a line's poles, its place says nothing
                placed[index].setdefault("sequence", sequence)
            self.lines.add(line)
        entries = []
        for chunk in chunked("", self.loose):
            ids = [item["nis_id"] for item in chunk.items]
            known = set(Pole.objects.filter(nis_id__in=ids).values_list("nis_id", flat=True))
            for row, item in zip(chunk.rows, chunk.items, strict=True):
                if "line" in item or item["nis_id"] in known or (not paths and self.table.has("line")):
                    entries.append((row, item))
                elif paths:
                    why = (
                        _("Skipped: the pole is not within %d m of a line in the file.")
                        % nearest_line.REACH_M
                    )
                    self.outcome.skip(row, why)
                else:
                    self.table.lacks("line")
                    return []
        return entries

    def drawn(self) -> Iterator[Entry]:
        for name, (row, item) in self.drawings.items():
            if name in self.lines:
                yield row, item
            else:
                self.outcome.skip(row, _("Skipped: a line with no pole of its own in the file."))

    def _is_something_else(self, record: Record) -> bool:
        if self.left_out and (layer := self.table.layer(record)) in self.left_out:
            self.outcome.skip(record.number, feature_types.not_taken(layer))
            return True
        shape = coordinates.at_its_foot(record.shape).type if record.shape else "Point"
        kind = self.table.cell(record, "feature_type")
        if kind and self.table.heading("feature_type") in self.table.recipe.only:
            kind = ""  # the user has chosen these types
        if shape in feature_types.DRAWINGS or (
            kind and cells.key(self.table.heading("feature_type")) == "komponenttype"
        ):
            wanted = not feature_types.is_other(kind)  # lines, and a NIS's codes, have too many names to know
        else:
            wanted = shape.endswith("Point") and (not kind or feature_types.is_pole(kind))
        if not wanted:
            why = _("Skipped: %s is neither a pole nor a line.") % quoted(kind or shape)
            self.outcome.skip(record.number, why)
        return not wanted

    def _keep_drawing(self, row: Row) -> None:
        if not (nis_id := row["line"] or row["pole"] or row["name"]):
            self.table.refuse(row.number, "line", _("A drawn line needs an ID."))
        elif paths := lines.drawing(self.table, row, self.context, self.network):
            item = {"nis_id": nis_id, "geometry": []} | {n: row[n] for n in ("name", "year_built") if row[n]}
            item |= factors.taken_from(row)
            self.drawings.setdefault(nis_id, (row.number, item))[1]["geometry"] += paths  # one span at a time

    def _item(self, row: Row) -> dict[str, Any] | None:
        if self.table.recipe.number_poles and row["line"]:
            self.pole_counts[row["line"]] += 1
            row["pole"] = f"{row['line']}-{self.pole_counts[row['line']]}"
        item = {name: row[name] for name in self.fields if row[name] is not None}
        if (nis_id := row["pole"]) is None:
            self.table.refuse(row.number, "pole", _("An ID is needed."))
            return None
        try:
            if point := self._position(row):
                item["longitude"], item["latitude"] = point
                if self.network.is_far(point):
                    self.outcome.note(far_away(), row.number)
                else:
                    self.strays.add(row.number, row["line"], item)
        except ValueError as error:
            column = "geometry" if row.shape else "latitude" if "latitude" in self.table.places else "east"
            self.table.refuse(row.number, column, error)
            item = {name: value for name, value in item.items() if name not in ("latitude", "longitude")}
        if written := row["pole_material"] or row["material"]:
            modelled, note = self.material(written)
            if modelled:
                item["pole_material"] = written
            if note and (modelled or not row["pole_material"]):  # under its own heading it is refused
                self.outcome.note(note, row.number)
        item["nis_id"] = nis_id
        return item | factors.taken_from(row) if self.has_factors else item

    def _material(self, written: str) -> tuple[bool, str]:
        """Whether a pole can be stored with this material, and what to say about it."""
        try:
            if materials.material("pole", written, self.pole_models) or materials.is_unknown(written):
                return True, ""
        except KeyError:
            return False, _("There is no model for poles of %s, so that material is left out.") % quoted(
                written
            )
        message = _(
            "There is no model for %s as such. A new pole is assumed to have the usual treatment of wood."
        )
        return True, message % quoted(written)

    def _position(self, row: Row) -> coordinates.Point | None:
        crs = row["crs"] or self.context.crs or None
        if row.shape:
            return coordinates.point(row.shape, crs)
        degrees, metres = (row["longitude"], row["latitude"]), (row["east"], row["north"])
        if degrees.count(None) == 1 or metres.count(None) == 1:
            raise ValueError(_("A position needs both of its coordinates."))
        if None not in degrees:
            return coordinates.position(degrees[0], degrees[1], crs if None in metres else None)
        if None in metres:
            return None
        if crs and self.x_and_y and coordinates.x_is_north(crs):
            metres = self._east_first(row, crs)
        return coordinates.position(metres[0], metres[1], crs)

    def _east_first(self, row: Row, crs: str) -> tuple[float, float]:
        """A surveyor's X is north in this system, and a GIS's is east. Its narrow zone may tell which."""
        x, y = row["east"], row["north"]
        if not coordinates.is_at_home(y, x, crs):
            return x, y
        if not coordinates.is_at_home(x, y, crs):
            self.outcome.note(
                _("X is read as north and Y as east, as they are defined in %s.") % crs[:40], row.number
            )
            return y, x
        if not self.table.mapping.get("east"):
            message = _("X is north in %s, but a GIS calls east X, and both fit. Map east and north.")
            raise ValueError(message % crs[:40])
        return x, y
