"""Reads raster tiles from an MBTiles or a GeoPackage file, both of which are SQLite databases."""

import contextlib
import html
import itertools
import math
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyproj
from django.utils.html import strip_tags
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.grid.basemaps import grids, pictures
from inspections.grid.basemaps.grids import Level, Place

MAX_ZOOM = 30


@dataclass
class Source:
    database: sqlite3.Connection
    table: str
    crs: str
    levels: dict[int, Level]  # by zoom level
    credit: str = ""
    rows_from_south: bool = False

    def count(self) -> int:
        return int(self.database.execute(f"SELECT count(*) FROM {_quoted(self.table)}").fetchone()[0])

    def tiles(self) -> Iterator[tuple[int, Place, bytes]]:
        """The file's tiles, by zoom level and then by column."""
        for zoom, column, row, content in self.database.execute(
            f"SELECT zoom_level, tile_column, tile_row, tile_data FROM {_quoted(self.table)} ORDER BY 1, 2"
        ):
            _west, _north, east, south = self.levels[zoom].span if zoom in self.levels else (0, 0, -1, -1)
            if not (type(column) is type(row) is int and 0 <= column <= east and 0 <= row <= south):
                raise damaged(_("the tile %s lies outside its grid") % f"{zoom}/{column}/{row}"[:60])
            yield zoom, (column, south - row if self.rows_from_south else row), content


def refusal(code: str, message: str) -> Refusal:
    return Refusal(code, message, field="file")


def damaged(cause: object) -> Refusal:
    return refusal("damaged", _("The file is damaged or incomplete: %s.") % cause)


def check_start(start: bytes) -> None:
    if not start.startswith(b"SQLite format 3\0"):
        message = _(
            "This is neither an MBTiles nor a GeoPackage file. Unpack it if it is a ZIP; "
            "QGIS and GDAL can convert a GeoTIFF or another raster."
        )
        raise refusal("not_a_map", message)


@contextlib.contextmanager
def opened(path: Path, layer: str = "") -> Iterator[Source]:
    """``layer`` chooses among a GeoPackage's. SQLite's errors become refusals for as long as it is open."""
    with path.open("rb") as file:
        check_start(file.read(16))
    if any(log.exists() and log.stat().st_size for log in (Path(f"{path}-wal"), Path(f"{path}-journal"))):
        raise refusal("in_use", _("Another program is still writing to the file. Close it there first."))
    with contextlib.closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        database.text_factory = lambda text: text.decode(errors="replace")
        # `tiles` is often a view, and a view can run for ever. No honest file needs 5 steps for each byte.
        steps = itertools.count()
        most = 50 + path.stat().st_size // 20_000
        database.set_progress_handler(lambda: next(steps) > most, 100_000)
        database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 2**25)
        try:
            database.execute("PRAGMA trusted_schema = OFF")
            tables = {name for (name,) in database.execute("SELECT lower(name) FROM sqlite_master")}
            if "gpkg_contents" in tables:
                yield _geopackage(database, layer)
            elif "tiles" in tables:
                yield _mbtiles(database, "metadata" in tables)
            else:
                raise refusal("no_tiles", _("The file holds no map tiles."))
        except sqlite3.DatabaseError as error:
            raise damaged(error) from None


def _mbtiles(database: sqlite3.Connection, has_metadata: bool) -> Source:
    rows = database.execute("SELECT name, value FROM metadata LIMIT 1000") if has_metadata else ()
    metadata = {name: str(value or "") for name, value in rows}
    if metadata.get("format", "").lower() in ("pbf", "mvt"):
        raise pictures.vector_tiles()
    if (crs := metadata.get("crs") or metadata.get("srs")) and not ("3857" in crs or "900913" in crs):
        message = _("An MBTiles file must be in Web Mercator, and this one is in %s. Use a GeoPackage.")
        raise refusal("unknown_crs", message % one_line(crs))
    first = database.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()
    size = pictures.checked(first[0], "1").width if first else grids.TILE
    levels = {zoom: grids.web_level(zoom, size) for zoom in range(MAX_ZOOM + 1)}
    credit = one_line(html.unescape(strip_tags(metadata.get("attribution", "")[:2000].replace("<!", "<"))))
    return Source(database, "tiles", grids.MERCATOR, levels, credit, metadata.get("scheme") != "xyz")


def _geopackage(database: sqlite3.Connection, layer: str) -> Source:
    table = _layer(dict(database.execute("SELECT table_name, data_type FROM gpkg_contents")), layer)
    matrix_set = database.execute(
        "SELECT min_x, max_y, organization, organization_coordsys_id, definition FROM gpkg_tile_matrix_set "
        "LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?",
        [table],
    ).fetchone()
    if matrix_set is None:
        raise damaged(_("the layer has no tile matrix"))
    levels = {}
    # Every level starts at the set's upper left corner. Nothing else need be alike: not even a factor of 2.
    for zoom, columns, rows, *sizes in database.execute(
        "SELECT zoom_level, matrix_width, matrix_height, pixel_x_size, pixel_y_size, tile_width, tile_height "
        "FROM gpkg_tile_matrix WHERE table_name = ? LIMIT 100",
        [table],
    ):
        whole = all(type(n) is int for n in (zoom, columns, rows, *sizes[2:]))
        if not (whole and all(map(_is_number, (*matrix_set[:2], *sizes))) and min(sizes) > 0):
            raise damaged(_("the layer's tile matrix makes no sense"))
        pictures.check_size(*sizes[2:])
        levels[zoom] = Level._make((*matrix_set[:2], *sizes, (0, 0, columns - 1, rows - 1), False))
    return Source(database, table, _crs(*matrix_set[2:]), levels)


def _layer(kinds: dict[Any, Any], wanted: str) -> str:
    rasters = sorted(str(name) for name, kind in kinds.items() if kind == "tiles")
    if wanted in rasters or (len(rasters) == 1 and not wanted):
        return wanted or rasters[0]
    if rasters:
        message = _("Name the layer to load. The file has: %s.") % one_line(", ".join(rasters))
        raise Refusal("choose_layer", message, field="layer")
    if "vector-tiles" in kinds.values():
        raise pictures.vector_tiles()
    if "2d-gridded-coverage" in kinds.values():
        raise refusal("no_tiles", _("The GeoPackage holds heights or other values, not a picture of a map."))
    message = _("The GeoPackage holds no raster tiles. Draw its features in QGIS, and save that as tiles.")
    raise refusal("no_tiles", message)


def _crs(organization: object, code: object, definition: object) -> str:
    for text in (f"{organization}:{code}".upper(), str(definition)):
        with contextlib.suppress(pyproj.exceptions.ProjError):
            crs = pyproj.CRS(text)
            # GDAL's stand-in for a missing system is an engineering one, which is neither.
            if crs.is_projected or crs.is_geographic:
                grids.transformer(text, grids.DEGREES)
                return text
    message = _("The GeoPackage names no known coordinate system. Assign one, such as EPSG:25833.")
    raise refusal("unknown_crs", message)


def one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))[:200]


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
