"""A file of lines."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells, coordinates
from inspections.core.tables.input_files import Record
from inspections.core.tables.reading import Column, Row, Table
from inspections.grid.register.figures import LINE_FIGURES
from inspections.integration.files.readers import build_year, factors, feature_types, file_kinds
from inspections.integration.files.readers.chunks import Chunk, Context, Repeats, chunked
from inspections.integration.files.readers.network_area import NetworkArea, far_away
from inspections.integration.intake.lines import FIGURES, parents_first

LINE = ["line id", "line nis id", "linje", "linje id", "linjenummer", "linjenr", "strekning", "luftlinje"]
STATION = ["substation", "stasjon", "transformatorstasjon", "trafostasjon", "innmatingsstasjon"]
FEEDER = ["avgang", "radial"]
YEAR = ["year", "built", "construction year", "byggeår", "år", "årstall", "montert", "installasjonsår"]
OSM_YEAR = ["start_date"]  # OpenStreetMap's tag; see ``build_year``
RETIRED = ["removed", "fjernet", "revet", "nedlagt", "utgått"]
OWN_ID = ["nis_id", "objektnummer", "objektnr", "objekt id", "komponentident", "id", "@id"]
COLUMNS = [
    Column("line", cells.identifier, LINE, required=True, fallbacks=OWN_ID),
    Column("name", cells.name, fallbacks=["line name", "linjenavn", "navn"]),
    Column("department", cells.name, ["avdeling", "region", "distrikt"]),
    Column(
        "parent", cells.identifier, ["parent line", "branch of", "hovedlinje", "avgrening av", "overordnet"]
    ),
    Column("station", cells.name, STATION),
    Column("feeder", cells.name, FEEDER),
    Column("municipality", cells.name, ["kommune", "kommunenavn"], fallbacks=["municipali"]),
    Column("year_built", cells.year_if_known, YEAR, verbatim=OSM_YEAR),
    # A Shapefile cuts a heading at ten letters.
    *(Column(f.name, FIGURES[f.name], f.headings, fallbacks=[f.name[:10]]) for f in LINE_FIGURES),
    Column("retired", cells.yes_no, RETIRED),
    Column("drawn", cells.yes_no),  # "no" in an export where the geometry only follows the poles
]


def read(table: Table, context: Context) -> Iterator[Chunk]:
    if not file_kinds.begin("lines", table, context):
        return
    build_year.doubt(table, context.outcome)
    left_out = feature_types.layers_left_out(table, "lines")

    def is_no_line(record: Record) -> bool:
        if record.shape is not None and record.shape.type not in feature_types.DRAWINGS:
            context.outcome.skip(record.number, _("Skipped: the geometry is not a line."))
        elif left_out and table.layer(record) in left_out:
            context.outcome.skip(record.number, feature_types.not_taken(table.layer(record)))
        else:
            return False
        return True

    if not table.has("line") and "name" in table.places:
        table.places["line"] = table.places["name"]
    items: dict[int, dict[str, Any]] = {}
    repeats = Repeats(table, context.outcome, "line")
    network = NetworkArea(context.crs)
    for row in table.rows(skip=is_no_line):
        item: dict[str, Any] = factors.taken_from(row)
        item |= {name: value for name, value in row.items() if value is not None and name != "drawn"}
        item["nis_id"] = item.pop("line")
        paths = drawing(table, row, context, network) if row["drawn"] is not False else None
        first = repeats.first_row(item["nis_id"])
        if paths and first and item == {n: v for n, v in items[first].items() if n != "geometry"}:
            spans = items[first].setdefault("geometry", [])
            spans += [path for path in paths if path not in spans]
            context.outcome.note(_("The row is one more span of a line that is already listed."), row.number)
        elif repeats.is_first(row.number, item["nis_id"], item):
            items[row.number] = item | ({"geometry": paths} if paths else {})
    # Whole, since a parent may be anywhere in the file. It is cut up when it is stored.
    order = parents_first(items)
    yield from chunked("lines", ((row, items[row]) for row in order), size=len(items))


def drawing(table: Table, row: Row, context: Context, network: NetworkArea) -> Any:
    try:
        paths = coordinates.paths(row.shape, context.crs or None) if row.shape else None
        if paths and network.is_far(paths[0][0]):
            context.outcome.note(far_away(), row.number)
    except ValueError as error:
        table.refuse(row.number, "geometry", error)
        return None
    return paths
