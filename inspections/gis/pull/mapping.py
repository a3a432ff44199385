"""From a source's features to items with Stolpe's field names."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from inspections.base.errors import Refusal
from inspections.gis.loading import Item
from inspections.gis.pull.fetching import Page
from inspections.intake import lines, poles
from inspections.register import factors
from inspections.tables import cells
from inspections.tables.formats import geojson
from inspections.tables.problems import Unreadable, quoted
from inspections.tables.sources import Shape

# The position comes from the feature's geometry, and each factor is a field of its own.
_APART = ("geometry", "latitude", "longitude", "factors")
_YEARS = {"year_built", *poles.YEARS.values()}
FIELDS = {
    "lines": [name for name in lines.FIELDS if name not in _APART],
    "poles": [name for name in poles.FIELDS if name not in _APART],
}


def listed(kind: str) -> str:
    return ", ".join([*FIELDS[kind], f"{factors.PREFIX}…"])


def check(kind: str, mapping: Mapping[str, str], field: str) -> None:
    for name in mapping:
        if name not in FIELDS[kind] and not factors.name_in(name):
            message = _("Stolpe has no field %(name)s. It has: %(known)s.")
            names = {"name": quoted(name), "known": listed(kind)}
            raise Refusal("unknown_field", message % names, field=field)


class Mapper:
    """``unseen`` ends up with the mapped properties that no feature had, which are likely misspelt."""

    def __init__(self, kind: str, mapping: Mapping[str, str]) -> None:
        self.names = {name: mapping.get(name, name) for name in FIELDS[kind]}
        self.factors = {own: theirs for name, theirs in mapping.items() if (own := factors.name_in(name))}
        self.unseen = set(filter(None, mapping.values()))

    def item(self, feature: Any, page: Page) -> Item | None:
        """As in a file, a value that is empty leaves the stored one alone."""
        try:
            values = geojson.properties(feature, 0)
        except Unreadable:
            return None
        self.unseen.difference_update(values)
        item = {}
        for name, theirs in self.names.items():
            value = values.get(theirs) if theirs else None
            value = value.strip() if isinstance(value, str) else value
            if value not in (None, "") and not (name in _YEARS and _unknown_year(value)):
                item[name] = value
        named = {own: theirs for theirs in values if (own := factors.name_in(theirs))} | self.factors
        cells_of = {own: values.get(theirs) for own, theirs in named.items() if theirs}
        if given := {own: cell for own, cell in cells_of.items() if cell is not None and str(cell).strip()}:
            item["factors"] = given
        if isinstance(geometry := feature.get("geometry"), dict):
            numbers = geometry.get("coordinates")
            item["geometry"] = Shape(
                str(geometry.get("type")), _turned(numbers) if page.north_first else numbers, page.crs
            )
        return item


def _unknown_year(value: Any) -> bool:
    try:
        return cells.year_if_known(value) is None
    except ValueError:
        return False


def _turned(numbers: Any) -> Any:
    if not isinstance(numbers, list) or not numbers:
        return numbers
    return list(map(_turned, numbers)) if isinstance(numbers[0], list) else numbers[1::-1]
