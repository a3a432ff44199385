"""Where along its line a pole goes, when its item gives no sequence.

A line that the import itself has begun keeps the order of the items. On any other, a pole goes where it
lengthens the line least. With no position to go by, ``3A`` follows ``3``, or else the items' order counts.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from inspections.grid.register import geometry
from inspections.grid.register.models import Pole
from inspections.integration.intake.twins import Position

_LETTERED = re.compile(r"(.*\d)[ .-]?([^\W\d_])")  # 3A


@dataclass
class Site:
    nis_id: str
    sequence: int
    position: Position | None
    pk: int = 0  # 0 for a pole that is being placed
    retired: bool = False
    is_numbered: bool = False  # by its item, which would only give it that number again


def stored_sites(line_ids: Collection[int]) -> dict[int, list[Site]]:
    """Each line's poles, in their order."""
    sites = defaultdict(list)
    rows = Pole.objects.filter(line__in=line_ids).order_by("sequence", "pk")
    for line, pk, nis_id, sequence, latitude, longitude, retired_on in rows.values_list(
        "line", "pk", "nis_id", "sequence", "latitude", "longitude", "retired_on"
    ):
        position = None if latitude is None or longitude is None else (latitude, longitude)
        sites[line].append(Site(nis_id, sequence, position, pk, bool(retired_on)))
    return sites


def _index_by_position(sites: Sequence[Site], position: Position | None) -> int | None:
    """Where a pole lengthens the line least. None if positions cannot tell."""
    placed = [
        (index, site.position) for index, site in enumerate(sites) if site.position and not site.retired
    ]
    if position is None or len(placed) < 2:
        return None
    away = [geometry.distance_km(position, other) for _index, other in placed]
    detours = [(away[-1], len(sites)), (away[0], 0)]
    for span, ((start, one), (_end, other)) in enumerate(itertools.pairwise(placed)):
        detours.append((away[span] + away[span + 1] - geometry.distance_km(one, other), start + 1))
    return min(detours, key=lambda detour: round(detour[0], 3))[1]  # to the metre; of equals, the line's end


def insert(sites: list[Site], new: Site, rows: Mapping[str, int]) -> int:
    """Number the new site and put it in, moving later numbers up as far as need be. Returns its index.

    ``rows`` has each item's place among the items, by NIS ID.
    """
    if (index := _index_by_position(sites, new.position)) is None:
        index = _index_by_id(sites, new) or _index_by_rows(sites, new, rows)
    first = sites[0].sequence if sites else 0
    new.sequence = sites[index - 1].sequence + 1 if index else min(first, max(first - 1, 0))
    in_the_way = []
    for number, site in enumerate(sites[index:], new.sequence):
        if site.sequence > number:
            break
        in_the_way.append(site)
    if any(site.is_numbered for site in in_the_way):
        new.sequence -= 1  # Of poles with one number, the newest comes last.
    else:
        for number, site in enumerate(in_the_way, new.sequence + 1):
            site.sequence = number
    sites.insert(index, new)
    return index


def _index_by_id(sites: Sequence[Site], new: Site) -> int:
    """After the pole whose number it shares, and after that pole's earlier letters. 0 if there is none."""
    if not (lettered := _LETTERED.fullmatch(new.nis_id)):
        return 0
    stem, letter = lettered[1], lettered[2].casefold()

    def precedes(site: Site) -> bool:
        other = _LETTERED.fullmatch(site.nis_id)
        return site.nis_id == stem or bool(other and other[1] == stem and other[2].casefold() < letter)

    return max((index for index, site in enumerate(sites, 1) if precedes(site)), default=0)


def _index_by_rows(sites: Sequence[Site], new: Site, rows: Mapping[str, int]) -> int:
    """Between two neighbours that it is listed between, or first if it is listed before a whole line."""
    row = rows[new.nis_id]
    listed = sorted((rows[site.nis_id], index) for index, site in enumerate(sites) if site.nis_id in rows)
    above = [index for other, index in listed if other < row]
    below = [index for other, index in listed if other > row]
    standing = [index for index, site in enumerate(sites) if not site.retired or site.nis_id in rows]
    if above and below and abs(standing.index(above[-1]) - standing.index(below[0])) == 1:
        return min(above[-1], below[0]) + 1
    if not above and len(below) > 1 and below == standing:
        return 0
    return len(sites)
