"""What an item may say of a pole, and how the journal keeps one."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.problems import quoted
from inspections.grid.register import factors
from inspections.grid.register.models import Pole
from inspections.integration.intake import results
from inspections.integration.intake.components import Facts
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.journal import digest
from inspections.integration.intake.results import Item
from reliability.defaults import KINDS, MODELLED_KINDS

YEARS: dict[str, str] = {kind: f"{kind}_year" for kind in KINDS}
MATERIALS = {str(kind): f"{kind}_material" for kind in MODELLED_KINDS}
_ASSUMABLE = {"year_built", *YEARS.values(), *MATERIALS.values()}
SITE_COLUMNS = ("sequence", "latitude", "longitude", "exposed")
COLUMNS = ("line_id", "nis_line_id", *SITE_COLUMNS, "factors", "retired_on")  # all that an import can change
_year = results.remembering(cells.year)


def assumed_fields(value: Any) -> list[str]:
    """The fields of an item whose values are only assumptions, as a list or with spaces between."""
    names = value if isinstance(value, list) else cells.text(value).lower().replace(",", " ").split()
    for name in names:
        if not isinstance(name, str) or name not in _ASSUMABLE:
            raise ValueError(_("%s is not the name of a year or a material column.") % quoted(name))
    return names


FIELDS: dict[str, Callable[[Any], Any]] = {
    "nis_id": results.identifier,
    "line": results.remembering(results.identifier),  # its NIS ID
    "sequence": results.remembering(cells.between(cells.whole, -1e9, 1e9)),
    "latitude": cells.between(cells.coordinate, -90, 90),
    "longitude": cells.between(cells.coordinate, -180, 180),
    "exposed": results.remembering(cells.yes_no),
    "retired": cells.yes_no,
    "year_built": _year,  # of every component that has no year of its own in the item
    **dict.fromkeys(YEARS.values(), _year),
    **dict.fromkeys(MATERIALS.values(), results.remembering(results.name)),  # in English or Norwegian
    "assumed": assumed_fields,
    "factors": factors.changes,
}


def stated_fields(values: Item, facts: Mapping[str, Facts], columns: Collection[str]) -> Fields:
    """The fields that an item gives a real value or clears. ``columns`` are those that it sets."""
    fields = {name for name in ("line", "retired", "sequence") if values.get(name) not in (None, "")}
    fields -= {"sequence"} - {*columns}
    fields |= {"latitude", "exposed"} & {*columns} | results.stated_factors(values)
    for kind, (year, year_assumed, material, material_assumed) in facts.items():
        if year and not year_assumed:
            fields.add(YEARS[kind])
        if material and not material_assumed:
            fields.add(MATERIALS[kind])
    return frozenset(fields)


def pole_digest(columns: Sequence[Any], parts: int) -> int:
    """Of the values of ``COLUMNS``, and the ``parts_digest``.

    The line and the sequence are left out: only imports change those without setting ``nis_line``.
    """
    _line, nis_line, _sequence, *rest = columns
    return first_pole_digest([nis_line, *rest], parts)


def first_pole_digest(columns: Sequence[Any], parts: int) -> int:
    """As ``pole_digest``, but of every column, as the first journals have it."""
    *leading, pole_factors, retired_on = columns
    return digest(*leading, sorted(pole_factors.items()), str(retired_on), parts)


def parts_digest(parts: Sequence[Sequence[Any]]) -> int:
    """Of a pole's components, each as the fields of ``ComponentRow`` from ``kind`` on."""
    return digest(*sorted((*part[:5], str(part[5])) for part in parts))


def for_journal(pole: Pole) -> dict[str, Any]:
    """A pole's columns, as the journal keeps them."""
    values = {name: getattr(pole, name) for name in COLUMNS}
    return values | {"retired_on": pole.retired_on and pole.retired_on.isoformat()}
