"""From a source's features to items with Stolpe's field names."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells
from inspections.core.tables.formats import geojson
from inspections.core.tables.input_files import Shape
from inspections.core.tables.problems import Unreadable, quoted
from inspections.core.tables.recipe import Recipe
from inspections.grid.register import factors
from inspections.integration.intake import lines
from inspections.integration.intake.poles import fields as pole_fields
from inspections.integration.live.loader import Item
from inspections.integration.live.pull.source_client import Page

# The position comes from the feature's geometry, and each factor is a field of its own.
_NOT_PROPERTIES = ("geometry", "latitude", "longitude", "factors")
_YEARS = {"year_built", *pole_fields.YEARS.values()}
_IDS = ("nis_id", "line", "parent")
_FOR_FILES = ("crs", "sheet", "layers", "header_row", "dates", "number_poles")
_CODE = ".code"  # after a property's name, for the code behind one of ArcGIS's coded values
FIELDS = {
    "lines": [name for name in lines.FIELDS if name not in _NOT_PROPERTIES],
    "poles": [name for name in pole_fields.FIELDS if name not in _NOT_PROPERTIES],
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
    """``unseen`` ends up with the named properties that no feature had, which are likely misspelt."""

    def __init__(self, kind: str, mapping: Mapping[str, str], recipe: Recipe) -> None:
        self.recipe = recipe.for_items(kind).plus(Recipe(mapping=mapping))
        self.fields = FIELDS[kind]
        used = {
            *self.recipe.fixed,
            *self.recipe.codes,
            *(n for n, source_name in self.recipe.mapping.items() if source_name),
        }
        self.unused = sorted(name for name in used if not self._is_field(name))
        self.unused += [name for name in _FOR_FILES if getattr(recipe, name)]
        mapped = {
            name: source_name for name, source_name in self.recipe.mapping.items() if self._is_field(name)
        }
        self.names = {name: name for name in self.fields} | mapped
        self.unseen = set(filter(None, mapped.values())) | set(self.recipe.only)
        self.not_by_name = {None, *map(factors.name_in, mapped)}  # a mapped factor is read only as mapped
        self.choices = {name: Recipe(only={name: wanted}) for name, wanted in self.recipe.only.items()}
        self.skipped = 0

    def items(self, page: Page) -> list[Item | Refusal | None]:
        """Of the features that the recipe chooses."""
        items: list[Item | Refusal | None] = []
        for feature in page.features:
            try:
                values = geojson.properties(feature, 0)
            except Unreadable:
                items.append(None)
                continue
            self.unseen.difference_update(values)
            if not self._chosen(values):
                self.skipped += 1
                continue
            try:
                items.append(self._item(values) | geometry_of(feature, page))
            except ValueError as error:
                items.append(Refusal("invalid", error, field="nis_id"))
        return items

    def _is_field(self, name: str) -> bool:
        return name in self.fields or bool(factors.name_in(name))

    def _chosen(self, values: Mapping[str, Any]) -> bool:
        """By a coded value's name, or by its code."""
        return all(
            choice.keeps(values) or choice.keeps({name: values.get(name + _CODE, values.get(name))})
            for name, choice in self.choices.items()
        )

    def _item(self, values: Mapping[str, Any]) -> Item:
        """As in a file, a value that is empty leaves the stored one alone."""
        factor_names = {
            source_name: source_name
            for source_name in values
            if factors.name_in(source_name) not in self.not_by_name and not source_name.endswith(_CODE)
        }
        flat = {}
        for name, source_name in (factor_names | self.names).items():
            value = values.get(source_name) if source_name else None
            code = values.get(source_name + _CODE)
            listed = name in self.recipe.codes and self.recipe.meaning(name, code) is not None
            if code is not None and (listed or name in _IDS):  # a code's name may be edited, or be shared
                value = code
            flat[name] = value.strip() if isinstance(value, str) else value
        item: Item = {}
        filled = {name: value for name, value in flat.items() if value not in (None, "")}
        for name, value in self.recipe.finished(filled).items():
            if name in self.fields:
                if not (name in _YEARS and _unknown_year(value)):
                    item[name] = value
            elif factor := factors.name_in(name):
                item.setdefault("factors", {})[factor] = value
        return item


def geometry_of(feature: Mapping[str, Any], page: Page) -> Item:
    if not isinstance(geometry := feature.get("geometry"), dict):
        return {}
    numbers = geometry.get("coordinates")
    return {
        "geometry": Shape(
            str(geometry.get("type")), _turned(numbers) if page.north_first else numbers, page.crs
        )
    }


def _unknown_year(value: Any) -> bool:
    try:
        return cells.year_if_known(value) is None
    except ValueError:
        return False


def _turned(numbers: Any) -> Any:
    if not isinstance(numbers, list) or not numbers:
        return numbers
    return list(map(_turned, numbers)) if isinstance(numbers[0], list) else numbers[1::-1]
