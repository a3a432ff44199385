"""GeoPackages, Shapefiles and File Geodatabases. None may lead to any file or address but its own."""

import contextlib
import functools
import re
import shutil
import sqlite3
import struct
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import shapely
from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.input_files import LAYER, Choice, Record, Shape, Sheet
from inspections.core.tables.problems import Unreadable, check_columns, check_rows, check_size

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_SHAPEFILE = b"\x00\x00\x27\x0a"
_BATCH = 20_000
_GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_WINDOWS = (0, 0x03, 0x57, 0x58, 0x59)  # a DBF's code-page byte, where it says nothing or Windows-1252


class _Layer(NamedTuple):
    name: str
    fields: list[str]
    size: int
    crs: str | None
    rows: Callable[[], Iterator[tuple[Any, ...]]]  # the geometry as WKB, then the fields
    drawn: bool = True  # a table with no geometry is read only if it is chosen, or there is nothing else


def geopackage(path: Path, scratch: Path, choice: Choice) -> Sheet:
    """Read as the SQLite file that it is. Only real tables count: a view or a virtual table runs code."""
    path, notes = _with_its_wal(path, scratch)
    layers = []
    with _database(path) as database:
        tables = database.execute("SELECT name, rootpage FROM sqlite_master WHERE type = 'table'")
        real = {name for name, page in tables if page}
        if not real >= {"gpkg_contents", "gpkg_geometry_columns", "gpkg_spatial_ref_sys"}:
            raise Unreadable(input_files.unknown_format())
        for table, column, organization, code, definition in database.execute(
            "SELECT table_name, column_name, organization, organization_coordsys_id, definition"
            " FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) UNION ALL"
            " SELECT table_name, NULL, NULL, NULL, 'undefined' FROM gpkg_contents"
            " WHERE data_type = 'attributes' ORDER BY 1"
        ).fetchall():
            if table not in real and column is None:
                continue
            if table not in real:
                raise Unreadable(_("The layer %s is a view. Export it as a table.") % str(table)[:60])
            columns = database.execute("SELECT name FROM pragma_table_info(?)", [table])
            fields = [name for (name,) in columns if name != column]
            size = database.execute(f"SELECT count(*) FROM {_sql(table)}").fetchone()[0]
            crs = f"EPSG:{code}" if str(organization).upper() == "EPSG" else str(definition)
            selected = [_sql(column) if column else "NULL", *map(_sql, fields)]
            query = f"SELECT {', '.join(selected)} FROM {_sql(table)}"
            undefined = "undefined" in crs.lower()[:40]
            rows = functools.partial(_table_rows, path, query)
            layers.append(_Layer(table, fields, size, None if undefined else crs, rows, bool(column)))
    return _sheet(layers, choice)._replace(notes=notes)


def _with_its_wal(path: Path, scratch: Path) -> tuple[Path, list[str]]:
    """A GIS that has a GeoPackage open keeps its latest edits beside it. They are folded into a copy."""
    wal = path.with_name(f"{path.name}-wal")
    if not wal.is_file():
        with path.open("rb") as file:
            in_wal_mode = file.read(20)[18:] == b"\2\2"
        message = _(
            "The GeoPackage may have been open in a GIS, with its latest edits in a file that ends in -wal. "
            "If so, close it there first, or zip the two together."
        )
        return path, [message] * in_wal_mode
    check_size(path.stat().st_size + wal.stat().st_size)
    copy = scratch / "folded.gpkg"
    shutil.copyfile(path, copy)
    shutil.copyfile(wal, scratch / "folded.gpkg-wal")
    try:
        with contextlib.closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    except sqlite3.Error as error:
        raise input_files.damaged(error) from None
    check_size(copy.stat().st_size)
    return copy, []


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
        raise input_files.damaged(error) from None


def _sql(name: object) -> str:
    return '"' + str(name).replace('"', '""') + '"'


def _table_rows(path: Path, query: str) -> Iterator[tuple[Any, ...]]:
    with _database(path) as database:
        for blob, *values in database.execute(query):
            whole = isinstance(blob, bytes) and len(blob) > 8
            yield (blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] if whole else None, *values)


def shapefiles(
    opened: zipfile.ZipFile, members: list[zipfile.ZipInfo], scratch: Path, choice: Choice
) -> Sheet:
    """GDAL sees only a Shapefile's own parts, under names chosen here, and after a look at their content."""
    by_name = {member.filename.lower(): member for member in members}
    layers = []
    for index, stem in enumerate(name[:-4] for name in by_name if name.endswith(".shp")):
        path = scratch / f"layer{index}.shp"
        name = PurePosixPath(by_name[f"{stem}.shp"].filename).stem
        for ending in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
            if member := by_name.get(stem + ending):
                input_files.unpack(opened, member, path.with_suffix(ending))
            elif ending in (".shx", ".dbf"):
                raise Unreadable(_("The archive lacks %s.") % (name + ending))
        with path.open("rb") as start:
            # The leading zeros also end the header for every driver that looks for text in it.
            if start.read(4) != _SHAPEFILE:
                raise input_files.damaged(f"{name}.shp")
        _check_counts(path, name)
        if path.with_suffix(".prj").exists():
            _recode_as_utf8(path.with_suffix(".prj"))
        encoding = None if path.with_suffix(".cpg").exists() else _dbf_encoding(path.with_suffix(".dbf"))
        layers.append(_gdal_layer(name, path, encoding=encoding))
    return _sheet(layers, choice)


def _check_counts(shp: Path, name: str) -> None:
    """Shapes and records are paired by their order alone, so one that is missing shifts all after it."""
    shapes = max(shp.with_suffix(".shx").stat().st_size - 100, 0) // 8
    with shp.with_suffix(".dbf").open("rb") as file:
        declared, start, width = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\0"))
        records = min(declared, max(file.seek(0, 2) - start, 0) // (width or 1))
    if shapes != records:
        message = _(
            "%(name)s.shp has %(shapes)d shapes, but %(name)s.dbf has %(records)d records. Export it again."
        )
        raise Unreadable(message % {"name": name, "shapes": shapes, "records": records})


def _recode_as_utf8(prj: Path) -> None:
    """Older programs name the system in Windows-1252, and pyogrio reads only UTF-8."""
    with prj.open("rb") as file:
        definition = file.read(input_files.BLOCK)
    try:
        definition.decode()
    except UnicodeDecodeError:
        prj.write_bytes(definition.decode("cp1252", errors="replace").encode())


def _dbf_encoding(path: Path) -> str | None:
    """None leaves it to the code-page byte. Programs write UTF-8 whatever that byte says."""
    with path.open("rb") as file:
        header = file.read(32).ljust(32, b"\0")
        file.seek(int.from_bytes(header[8:10], "little"))
        sample = file.read(16 * input_files.BLOCK)
    if "\ufffd" not in sample.decode(errors="replace")[:-1]:
        return "utf-8"
    if header[29] not in _WINDOWS:
        return None
    if input_files.OTHER_CODE_PAGE.search(sample):
        raise Unreadable(_("The Shapefile does not say which code page it has. Add a .cpg file that does."))
    return "cp1252"


def geodatabase(
    opened: zipfile.ZipFile, members: list[zipfile.ZipInfo], scratch: Path, choice: Choice
) -> Sheet:
    """GDAL sees only the tables and their row offsets, in a folder that is named here."""
    import pyogrio

    paths = {PurePosixPath(member.filename.replace("\\", "/").lower()): member for member in members}
    parts = {path: member for path, member in paths.items() if _GEODATABASE_PART.fullmatch(path.name)}
    if len({path.parent for path in parts}) != 1:
        raise Unreadable(_("The archive must hold exactly one File Geodatabase."))
    (folder := scratch / "layers.gdb").mkdir()
    for path, member in parts.items():
        input_files.unpack(opened, member, folder / path.name)
    with _gdal(scratch):
        names = [name for name, _geometry in pyogrio.list_layers(folder)]
    return _sheet([_gdal_layer(name, folder, layer=name) for name in names], choice)


def _gdal_layer(name: str, path: Path, **options: Any) -> _Layer:
    import pyogrio

    with _gdal(path.parent):
        info = pyogrio.read_info(path, **options)
    key = [info["fid_column"]] if info["fid_column"] else []
    rows = functools.partial(_gdal_rows, path, info["features"], return_fids=bool(key), **options)
    return _Layer(
        name, [*key, *info["fields"]], info["features"], info["crs"], rows, bool(info["geometry_type"])
    )


@contextlib.contextmanager
def _gdal(scratch: Path) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise input_files.damaged(str(error).replace(f"{scratch}/", "")) from None
    except UnboundLocalError as error:  # how pyogrio fails on a coordinate system that it cannot decode
        raise input_files.damaged(error.__context__ or error) from None


def _gdal_rows(path: Path, size: int, **options: Any) -> Iterator[tuple[Any, ...]]:
    from pyogrio import raw

    for start in range(0, size, _BATCH):
        with _gdal(path.parent):
            _meta, ids, shapes, fields = raw.read(
                path,
                skip_features=start,
                max_features=_BATCH,
                force_2d=True,
                datetime_as_string=True,
                **options,
            )
        fields = fields if ids is None else [ids, *fields]
        columns = ([None if value != value else value for value in field.tolist()] for field in fields)
        yield from zip([None] * min(_BATCH, size) if shapes is None else shapes, *columns, strict=False)


def _sheet(offered: list[_Layer], choice: Choice) -> Sheet:
    taken = choice.take_layers(
        [layer.name for layer in offered], [layer.name for layer in offered if layer.drawn]
    )
    layers = [layer for layer in offered if layer.name in taken]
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

    return Sheet(records, headings=headings, size=size, layers={layer.name: layer.fields for layer in layers})


def _shape(wkb: bytes | None, crs: str | None) -> Shape | None:
    if wkb is None:
        return None
    try:
        with np.errstate(all="ignore"):  # a coordinate that is not finite is refused later, by name
            geometry = shapely.from_wkb(wkb)
    except (shapely.errors.ShapelyError, NotImplementedError):
        return Shape("Curve", None, crs)
    if geometry.is_empty:
        return None
    if isinstance(geometry, shapely.Point):  # several times quicker than the general way
        return Shape("Point", (geometry.x, geometry.y), crs)
    return Shape(geometry.geom_type, geometry.__geo_interface__.get("coordinates"), crs)
