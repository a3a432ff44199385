"""Draws a map in another coordinate system than its own: as a web map's tiles, and for the report."""

import itertools
import math
import zipfile
from typing import cast

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray
from PIL import Image

from inspections.core.base.errors import Refusal
from inspections.grid.basemaps import grids, packs, pictures
from inspections.grid.basemaps.grids import Box, Level, Place, Span
from inspections.grid.basemaps.models import BaseMap

_CELL = 32  # pixels between the points that are projected exactly
_STRETCH = 1.3  # how much a level may be enlarged before a finer one is read
_FAINTEST = 64  # and how much to fill a gap in a finer one

Points = NDArray[np.float64]


def tile(base: BaseMap, zoom: int, column: int, row: int) -> bytes | None:
    """A web map's tile, or None where the map has nothing."""
    web_tile = grids.web_level(zoom)._replace(span=(column, row, column, row))
    for number, level in enumerate(base.levels):
        same_grid = base.crs == grids.MERCATOR and np.allclose(level[:6], web_tile[:6], rtol=1e-8, atol=0)
        if same_grid and (tiles := _read(base, number, web_tile.span)):
            return tiles[column, row]
    image = draw(base, grids.MERCATOR, web_tile.box, (grids.TILE, grids.TILE))
    return pictures.encoded(image) if image else None


def draw(base: BaseMap, crs: str, box: Box, size: tuple[int, int]) -> Image.Image | None:
    """What the map shows of a box in Web Mercator or in degrees; transparent where it shows nothing."""
    across, down = (box[2] - box[0]) / size[0], (box[3] - box[1]) / size[1]
    # Far from the map its own projection may give nonsense, so only the part within its bounds is drawn.
    west, south, east, north = cast(Box, base.bounds)
    (left, right), (bottom, top) = grids.transformer(grids.DEGREES, crs).transform(
        [west, east], [south, north]
    )
    columns = _cuts((left - box[0]) / across, (right - box[0]) / across, size[0])
    rows = _cuts((box[3] - top) / down, (box[3] - bottom) / down, size[1])
    if not columns or not rows:
        return None
    mesh = np.meshgrid(box[0] + across * np.array(columns), box[3] - down * np.array(rows))
    xs, ys = grids.transformer(crs, base.crs).transform(*mesh)
    if not (np.isfinite(xs).all() and np.isfinite(ys).all()):
        return None
    pixel = float(np.median(np.hypot(np.diff(xs), np.diff(ys)) / np.diff(columns)))

    image = None
    for number in _levels(base.levels, pixel):
        layer, whole = _warped(base, number, xs, ys, columns, rows, size)
        image = Image.alpha_composite(layer, image) if layer and image else layer or image
        if whole:
            break
    return image if image and image.getbbox() else None


def _cuts(start: float, end: float, length: int) -> list[int]:
    first, last = max(math.floor(start), 0), min(math.ceil(end), length)
    return [*range(first, last, _CELL), last] if first < last else []


def _levels(levels: list[Level], pixel: float) -> list[int]:
    """The level that suits this size of pixel, and then those to show through where it has gaps."""
    fine_first = sorted(range(len(levels)), key=lambda number: levels[number].pixel_x)
    best = max(sum(level.pixel_x <= _STRETCH * pixel for level in levels) - 1, 0)
    faintest = _FAINTEST * levels[fine_first[best]].pixel_x
    beneath = (n for n in fine_first[best + 1 :] if not levels[n].derived and levels[n].pixel_x <= faintest)
    return [fine_first[best], *beneath]


def _warped(
    base: BaseMap,
    number: int,
    xs: Points,
    ys: Points,
    columns: list[int],
    rows: list[int],
    size: tuple[int, int],
) -> tuple[Image.Image | None, bool]:
    """One level, and whether it had every tile. ``xs`` and ``ys`` say where the cuts cross in its system."""
    level = base.levels[number]
    width, height = level.tile_width, level.tile_height
    us, vs = (xs - level.left) / level.pixel_x, (level.top - ys) / level.pixel_y
    # Two pixels more on each side, which the interpolation reads.
    west, east = int((us.min() - 2) // width), int((us.max() + 2) // width)
    north, south = int((vs.min() - 2) // height), int((vs.max() + 2) // height)
    first_column, first_row, last_column, last_row = level.span
    span = (max(west, first_column), max(north, first_row), min(east, last_column), min(south, last_row))
    tiles = _read(base, number, span)
    if not tiles:
        return None, False
    us, vs = us - span[0] * width, vs - span[1] * height
    cells = [
        (
            (columns[j], rows[i], columns[j + 1], rows[i + 1]),
            [c for at in ((i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)) for c in (us[at], vs[at])],
        )
        for i, j in itertools.product(range(len(rows) - 1), range(len(columns) - 1))
    ]
    image = packs.mosaic(level, span, tiles).transform(
        size, Image.Transform.MESH, cells, Image.Resampling.BICUBIC
    )
    return image, len(tiles) == (east - west + 1) * (south - north + 1)


def _read(base: BaseMap, number: int, span: Span) -> dict[Place, bytes]:
    pack_by_place = packs.names(base.folder, number, base.levels[number], span)
    existing = base.packs.filter(file__in=set(pack_by_place.values())).values_list("file", flat=True)
    try:
        return packs.read(pack_by_place, set(existing))
    except (FileNotFoundError, zipfile.BadZipFile):
        message = _("Some of the base map's files are missing or damaged. An admin must load it again.")
        raise Refusal("map_lost", message, status=503) from None
