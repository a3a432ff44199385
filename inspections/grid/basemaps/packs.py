"""How a map is stored: neighbouring tiles in an uncompressed ZIP, LEVEL-COLUMN-ROW.zip, each as COLUMN-ROW.

They are ordinary stored files, so a bucket serves every host and a backup has the map. An SQLite file could
not be read from a bucket, and a file for each tile would be millions of files.
"""

import functools
import io
import itertools
import zipfile
from collections.abc import Container, Iterable

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from PIL import Image

from inspections.core.base import files
from inspections.grid.basemaps import pictures
from inspections.grid.basemaps.grids import Level, Place, Span


def name(folder: str, number: int, pack: Place) -> str:
    return f"{folder}/{number}-{pack[0]}-{pack[1]}.zip"


def write(target: str, tiles: Iterable[tuple[Place, bytes]]) -> int:
    """Store the tiles as one pack. Returns the pack's size in bytes."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for place, content in tiles:
            archive.writestr(zipfile.ZipInfo(_member(place)), content)
    default_storage.save(target, ContentFile(output.getvalue()))
    return len(output.getvalue())


def places(span: Span) -> list[Place]:
    return list(itertools.product(range(span[0], span[2] + 1), range(span[1], span[3] + 1)))


def names(folder: str, number: int, level: Level, span: Span) -> dict[Place, str]:
    """The pack that each tile would be in."""
    return {place: name(folder, number, level.pack_of(place)) for place in places(span)}


def read(pack_by_place: dict[Place, str], existing_packs: Container[str]) -> dict[Place, bytes]:
    """The content of each tile that is asked for and exists."""
    packed = {place: _unpacked(pack) for place, pack in pack_by_place.items() if pack in existing_packs}
    return {place: tile for place, tiles in packed.items() if (tile := tiles.get(_member(place)))}


def mosaic(level: Level, span: Span, tiles: dict[Place, bytes]) -> Image.Image:
    width, height = level.tile_width, level.tile_height
    image = Image.new("RGBA", ((span[2] - span[0] + 1) * width, (span[3] - span[1] + 1) * height))
    for (column, row), content in tiles.items():
        image.paste(pictures.decoded(content), ((column - span[0]) * width, (row - span[1]) * height))
    return image


@functools.lru_cache(maxsize=12)
def _unpacked(pack: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(files.read(pack))) as archive:
        return {member: archive.read(member) for member in archive.namelist()}


def _member(place: Place) -> str:
    return f"{place[0]}-{place[1]}"
