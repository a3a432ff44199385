"""GeoPackages and Shapefiles. Neither may lead to any file or address but its own."""

import contextlib
import functools
import sqlite3
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import shapely
from django.utils.translation import gettext as _

from inspections.tables import sources
from inspections.tables.gml import LAYER
from inspections.tables.problems import Unreadable, check_columns, check_rows
from inspections.tables.sources import Record, Shape, Sheet

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_SHAPEFILE = b"\x00\x00\x27\x0a"
_BATCH = 20_000


class _Layer(NamedTuple):
    name: str
    fields: list[str]
    size: int
    crs: str | None
    rows: Callable[[], Iterator[tuple[Any, ...]]]  # the geometry as WKB, then the fields


def geopackage(path: Path) -> Sheet:
    """Read as the SQLite file that it is. Only real tables count: a view or a virtual table runs code."""
    layers = []
    with _database(path) as database:
        stored = database.execute("SELECT name, rootpage FROM sqlite_master WHERE type = 'table'")
        real = {name for name, page in stored if page}
        if not real >= {"gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"}:
            raise Unreadable(sources.unknown_format())
        for table, column, organization, code, definition in database.execute(
            "SELECT table_name, column_name, organization, organization_coordsys_id, definition"
            " FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY 1"
        ).fetchall():
            if table not in real:
                raise Unreadable(_("The layer %s is a view. Export it as a table.") % str(table)[:60])
            columns = database.execute("SELECT name FROM pragma_table_info(?)", [table])
            fields = [name for (name,) in columns if name != column]
            size = database.execute(f"SELECT count(*) FROM {_sql(table)}").fetchone()[0]
            crs = f"EPSG:{code}" if str(organization).upper() == "EPSG" else str(definition)
            query = f"SELECT {', '.join(map(_sql, [column, *fields]))} FROM {_sql(table)}"
            undefined = "undefined" in crs.lower()[:40]
            rows = functools.partial(_table_rows, path, query)
            layers.append(_Layer(table, fields, size, None if undefined else crs, rows))
    return _sheet(layers)


@contextlib.contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with contextlib.closing(
            sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
        ) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 16 * 2**20)
            yield database
    except (sqlite3.Error, ValueError) as error:
        raise sources.damaged(error) from None


def _sql(name: object) -> str:
    return '"' + str(name).replace('"', '""') + '"'


def _table_rows(path: Path, query: str) -> Iterator[tuple[Any, ...]]:
    with _database(path) as database:
        for blob, *values in database.execute(query):
            whole = isinstance(blob, bytes) and len(blob) > 8
            yield (blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if whole else None, *values)


def shapefiles(opened: zipfile.ZipFile, members: list[zipfile.ZipInfo], scratch: Path) -> Sheet:
    """GDAL sees only a Shapefile's own parts, under names chosen here, and after a look at their content."""
    import pyogrio

    by_name, layers = {member.filename.lower(): member for member in members}, []
    for index, stem in enumerate(name[:-4] for name in by_name if name.endswith(".shp")):
        path, name = scratch / f"layer{index}.shp", PurePosixPath(by_name[f"{stem}.shp"].filename).stem
        for ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
            if member := by_name.get(stem + ending):
                with path.with_suffix(ending).open("wb") as file:
                    file.writelines(sources.unpacked(opened, member))
            elif ending in (".shx", ".dbf"):
                raise Unreadable(_("The archive lacks %s.") % (name + ending))
        with path.open("rb") as start:
            # The leading zeros also end the header for every driver that looks for text in it.
            if start.read(4) != _SHAPEFILE:
                raise sources.damaged(f"{name}.shp")
        encoding = None if path.with_suffix(".cpg").exists() else _dbf_encoding(path.with_suffix(".dbf"))
        with _gdal(scratch):
            info = pyogrio.read_info(path, encoding=encoding)
        rows = functools.partial(_shapefile_rows, path, info["features"], encoding)
        layers.append(_Layer(name, list(info["fields"]), info["features"], info["crs"], rows))
    return _sheet(layers)


def _dbf_encoding(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))
        sample = file.read(16 * sources.BLOCK).decode(errors="replace")
    return "cp1252" if "\ufffd" in sample[:-1] else "utf-8"


@contextlib.contextmanager
def _gdal(scratch: Path) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise sources.damaged(str(error).replace(f"{scratch}/", "")) from None


def _shapefile_rows(path: Path, size: int, encoding: str | None) -> Iterator[tuple[Any, ...]]:
    from pyogrio import raw

    for start in range(0, size, _BATCH):
        with _gdal(path.parent):
            _meta, _ids, shapes, fields = raw.read(
                path, encoding=encoding, skip_features=start, max_features=_BATCH, force_2d=True
            )
        columns = ([None if value != value else value for value in field.tolist()] for field in fields)
        yield from zip([None] * size if shapes is None else shapes, *columns, strict=False)


def _sheet(layers: list[_Layer]) -> Sheet:
    headings = list(dict.fromkeys([LAYER, *(field for layer in layers for field in layer.fields)]))
    size = sum(layer.size for layer in layers)
    check_rows(size)
    check_columns(len(headings))

    def records() -> Iterator[Record]:
        number = 0
        for layer in layers:
            for wkb, *cells in layer.rows():
                number += 1
                values = dict(zip(layer.fields, cells, strict=True)) | {LAYER: layer.name}
                yield Record(number, [values.get(heading) for heading in headings], _shape(wkb, layer.crs))

    return Sheet(records, headings=headings, size=size)


def _shape(wkb: bytes | None, crs: str | None) -> Shape | None:
    if wkb is None:
        return None
    try:
        geometry = shapely.from_wkb(wkb)
    except (shapely.errors.ShapelyError, NotImplementedError):
        return Shape("Curve", None, crs)
    if geometry.is_empty:
        return None
    return Shape(geometry.geom_type, geometry.__geo_interface__.get("coordinates"), crs)
