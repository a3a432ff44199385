"""Copies a file's tiles into packs, and adds the coarser levels that it lacks."""

import itertools
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from django.utils.translation import gettext as _

from inspections.grid.basemaps import grids, packs, pictures, sources
from inspections.grid.basemaps.grids import Box, Level, Place
from inspections.grid.basemaps.models import BaseMap
from inspections.grid.basemaps.sources import Source

MAX_TILES = 2_000_000
MAX_BYTES = 20 * 2**30
MAX_ZOOM = 20
# With no wider step than this between levels, a drawing never reads more than a few tiles for each it shows.
_WIDEST_STEP = 2.9
_COPYING = 0.8  # of the work

Tile = tuple[Place, bytes]


class Pyramid:
    def __init__(self, base: BaseMap, progress: Callable[[float], None]) -> None:
        self.base, self.progress = base, progress
        self.levels: list[Level] = []
        self.places: list[set[Place]] = []  # of each level's tiles
        self.packs: set[str] = set()

    def build(self, source: Source) -> None:
        """Stores the packs, and fills in the map's fields."""
        base = self.base
        total = source.count()
        if not total:
            raise sources.refusal("no_tiles", _("The file holds no map tiles."))
        if total > MAX_TILES:
            raise too_large()
        base.crs, base.credit, base.tiles, base.size = source.crs, base.credit or source.credit, total, 0
        for zoom, tiles in itertools.groupby(self._checked(source), lambda tile: tile[0]):
            self._copy(source.levels[zoom], (tile[1:] for tile in tiles))
        self._locate()
        for number in range(len(self.levels)):
            while self._lacks_coarser(self.levels[number]):
                number = self._halve(number)
        base.grids = self.levels

    def _checked(self, source: Source) -> Iterator[tuple[int, Place, bytes]]:
        last = None
        for done, (zoom, place, content) in enumerate(source.tiles()):
            self.progress(_COPYING * done / self.base.tiles)
            level = source.levels[zoom]
            name = f"{zoom}/{place[0]}/{place[1]}"
            # The sea is one tile over and over.
            size = (level.tile_width, level.tile_height)
            if (zoom, content) != last and pictures.checked(content, name).size != size:
                raise sources.damaged(_("the tile %s has another size than its grid") % name)
            last = (zoom, content)
            yield zoom, place, content

    def _copy(self, level: Level, tiles: Iterable[Tile]) -> None:
        """Store a level's tiles, a column of packs at a time. A column can be long, so it waits on disk."""
        number = len(self.levels)
        places: set[Place] = set()
        for _column, strip in itertools.groupby(tiles, lambda tile: level.pack_of(tile[0])[0]):
            with tempfile.TemporaryFile() as spool:
                index: dict[Place, dict[Place, tuple[int, int]]] = defaultdict(dict)
                for place, content in strip:
                    index[level.pack_of(place)][place] = (spool.tell(), spool.write(content))
                    if self.base.size + spool.tell() > MAX_BYTES:
                        raise too_large()
                for pack, members in index.items():
                    contents = []
                    for place, (start, length) in members.items():
                        spool.seek(start)
                        contents.append((place, spool.read(length)))
                    self._store(number, pack, contents)
                    places.update(members)
        columns, rows = zip(*places, strict=True)
        self.levels.append(level._replace(span=(min(columns), min(rows), max(columns), max(rows))))
        self.places.append(places)

    def _store(self, number: int, pack: Place, tiles: Iterable[Tile]) -> None:
        name = packs.name(self.base.folder, number, pack)
        self.base.size += packs.write(name, tiles)
        self.packs.add(name)

    def _locate(self) -> None:
        base = self.base
        finest = min(self.levels, key=lambda level: level.pixel_x)
        detail = grids.in_degrees(base.crs, finest.box)
        if not _is_on_earth(detail):
            message = _("The tiles lie outside the earth. The file's coordinate system must be wrong.")
            raise sources.refusal("unknown_crs", message)
        # A level of a few tiles may be mostly empty, and says little of where the map is.
        boxes = [grids.in_degrees(base.crs, level.box) for level in self.levels if not level.is_small]
        west, south, east, north = zip(detail, *filter(_is_on_earth, boxes), strict=True)
        base.detail_bounds, base.bounds = detail, (min(west), min(south), max(east), max(north))
        x, y = (finest.box[0] + finest.box[2]) / 2, (finest.box[1] + finest.box[3]) / 2
        to_web = grids.transformer(base.crs, grids.MERCATOR).transform
        pixel = math.dist(to_web(x, y), to_web(x + finest.pixel_x, y))
        if not 0 < pixel < math.inf:
            raise sources.damaged(_("the layer's tile matrix makes no sense"))
        zoom = math.ceil(math.log2(grids.web_level(0).pixel_x / pixel) - 0.2)
        base.max_zoom = min(max(zoom, 0), MAX_ZOOM)

    def _lacks_coarser(self, level: Level) -> bool:
        steps = (other.pixel_x / level.pixel_x for other in self.levels)
        return not level.is_small and not any(1.01 < step <= _WIDEST_STEP for step in steps)

    def _halve(self, fine: int) -> int:
        """Add a level with half the detail of level ``fine``. Returns the new level's number."""
        number = len(self.levels)
        level = self.levels[fine].halved()
        places = {(column // 2, row // 2) for column, row in self.places[fine]}

        def tile(place: Place) -> Tile:
            span = (2 * place[0], 2 * place[1], 2 * place[0] + 1, 2 * place[1] + 1)
            parts = packs.read(packs.names(self.base.folder, fine, self.levels[fine], span), self.packs)
            return place, pictures.encoded(packs.mosaic(level, span, parts).reduce(2))

        for pack, members in itertools.groupby(sorted(places, key=level.pack_of), level.pack_of):
            self._store(number, pack, map(tile, members))
        self.levels.append(level)
        self.places.append(places)
        self.progress(1 - (1 - _COPYING) / 4 ** sum(other.derived for other in self.levels))
        return number


def too_large() -> Exception:
    message = _("A map holds at most 20 GB and 2 million tiles. Leave out its finest level, or cut its area.")
    return sources.refusal("too_large", message)


def _is_on_earth(box: Box) -> bool:
    return all(map(math.isfinite, box)) and box[0] < box[2] and box[1] < box[3]
