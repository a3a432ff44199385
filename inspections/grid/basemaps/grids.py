"""Tile grids, and the coordinate systems that they lie in."""

import functools
import math
from typing import NamedTuple

import pyproj

pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]

DEGREES, MERCATOR = "OGC:CRS84", "EPSG:3857"
HALF_WORLD = math.pi * 6_378_137  # in Web Mercator's metres
TILE = 256

Box = tuple[float, float, float, float]  # west, south, east, north
Place = tuple[int, int]  # column from the west, row from the north
Span = tuple[int, int, int, int]  # first column, first row, last column, last row


class Level(NamedTuple):
    """One zoom level's grid. Lengths are in its coordinate system's unit, and a tile's size in pixels."""

    left: float
    top: float
    pixel_x: float
    pixel_y: float
    tile_width: int
    tile_height: int
    span: Span  # of the tiles that there are; until they are read, of those that there may be
    derived: bool = False  # made by halving a finer level

    @property
    def box(self) -> Box:
        across, down = self.pixel_x * self.tile_width, self.pixel_y * self.tile_height
        west, north, east, south = self.span
        return (
            self.left + west * across,
            self.top - (south + 1) * down,
            self.left + (east + 1) * across,
            self.top - north * down,
        )

    @property
    def is_small(self) -> bool:
        return self.span[2] - self.span[0] < 2 and self.span[3] - self.span[1] < 2

    def pack_of(self, place: Place) -> Place:
        """Tiles are stored together in squares of at most 2,048 pixels."""
        side = min(2048 // max(self.tile_width, self.tile_height), 8)
        return place[0] // side, place[1] // side

    def halved(self) -> "Level":
        west, north, east, south = (edge // 2 for edge in self.span)
        return self._replace(
            pixel_x=2 * self.pixel_x, pixel_y=2 * self.pixel_y, span=(west, north, east, south), derived=True
        )


def web_level(zoom: int, size: int = TILE) -> Level:
    """The grid of web maps."""
    pixel, last = 2 * HALF_WORLD / 2**zoom / size, 2**zoom - 1
    return Level(-HALF_WORLD, HALF_WORLD, pixel, pixel, size, size, (0, 0, last, last))


@functools.lru_cache(maxsize=16)
def transformer(source: str, target: str) -> pyproj.Transformer:
    """East comes first, as it does in a GeoPackage whatever its coordinate system says."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def in_degrees(crs: str, box: Box) -> Box:
    """The box in degrees, as far as a web map reaches. It is not finite where the box is off the earth."""
    west, south, east, north = transformer(crs, DEGREES).transform_bounds(*box)
    if not all(map(math.isfinite, (west, south, east, north))):
        return west, south, east, north
    if west > east:  # across the date line
        west, east = -180, 180
    return max(west, -180), max(south, -85.06), min(east, 180), min(north, 85.06)
