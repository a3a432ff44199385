"""What a user says about a source that the source does not say itself. It suits files and features alike."""

import dataclasses
import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables import cells
from inspections.core.tables.problems import quoted

DATE_ORDERS = ("day-first", "month-first")
LAST_HEADER_ROW = 10_000
TOLERANCES = (0.01, 50)  # the least and the most
_MOST = 1000  # entries in any one list or table
_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


@dataclass(frozen=True)
class Recipe:
    mapping: Mapping[str, str] = field(default_factory=dict)  # a field's heading; "" leaves it unread
    crs: str = ""
    fixed: Mapping[str, str] = field(default_factory=dict)  # a field's value in every row
    per_line: bool = False  # pole numbers restart on each line
    sheet: str = ""
    layers: Sequence[str] = ()
    header_row: int | None = None
    only: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by heading, the values to keep
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by field, each code's meaning
    dates: str = ""  # one of DATE_ORDERS
    department: str = ""  # of new lines that name none
    number_poles: bool = False  # the file has no IDs, so each line's poles are numbered as they come
    tolerance: float | None = None  # metres within which the grid's layers are joined

    def __bool__(self) -> bool:
        return bool(self.as_json())

    def as_json(self) -> dict[str, Any]:
        values = {name: value for name, value in dataclasses.asdict(self).items() if value}
        return values | ({"layers": list(self.layers)} if self.layers else {})

    @classmethod
    def from_json(cls, values: Any) -> Self:
        if not isinstance(values, dict):
            raise _invalid(_("A recipe must be a JSON object."))
        for name, value in values.items():
            if name not in _FORMS:
                names = {"name": quoted(name), "known": ", ".join(_FORMS)}
                raise _invalid(_("A recipe has no option %(name)s. It has: %(known)s.") % names)
            if value is not None and not _has_form(value, _FORMS[name]):
                names = {"name": name, "value": quoted(value)}
                raise _invalid(_("The recipe's option %(name)s cannot be %(value)s.") % names)
        for table in (values.get("codes") or {}).values():
            meanings: dict[str, str] = {}
            for code, meaning in table.items():
                if meanings.setdefault(_plain(code), meaning) != meaning:
                    raise _invalid(_("The code %s has two meanings.") % quoted(code))
        return cls(**{name: value for name, value in values.items() if value})

    def plus(self, other: "Recipe") -> "Recipe":
        """With what ``other`` says on top."""
        values = self.as_json()
        values["fixed"] = {name: value for name, value in self.fixed.items() if not other.mapping.get(name)}
        for name, value in other.as_json().items():
            values[name] = values.get(name, {}) | value if isinstance(value, dict) else value
        for name in self.codes.keys() & other.codes.keys():
            values["codes"][name] = {**self.codes[name], **other.codes[name]}
        return Recipe(**values)

    def for_items(self, kind: str) -> "Recipe":
        """A file calls its ID ``pole`` or ``line``, and an item calls it ``nis_id``."""
        names = {kind.removesuffix("s"): "nis_id"}
        if not any(by_field.get("pole_material") for by_field in (self.mapping, self.fixed, self.codes)):
            names["material"] = "pole_material"

        def renamed(by_field: Mapping[str, Any]) -> dict[str, Any]:
            return {n: v for n, v in by_field.items() if n not in names} | {
                new: by_field[old] for old, new in names.items() if by_field.get(old)
            }

        return dataclasses.replace(
            self,
            mapping=renamed(self.mapping),
            fixed=renamed(self.fixed),
            codes=renamed(self.codes),
            per_line=self.per_line and kind == "poles",
        )

    def keeps(self, values: Mapping[str, Any]) -> bool:
        """Whether a row or a feature, by heading, is among those chosen."""
        return self.passed_over_by(values) is None

    def passed_over_by(self, values: Mapping[str, Any]) -> str | None:
        """The first heading whose value is not among those chosen."""
        return next((h for h, wanted in self._wanted.items() if _plain(values.get(h)) not in wanted), None)

    def meaning(self, name: str, cell: Any) -> str | None:
        """What a field's code stands for, or None if the table lacks it."""
        return self._meanings[name].get(_plain(cell))

    def finished(self, item: Mapping[str, Any]) -> dict[str, Any]:
        """An item with its codes spelled out, its fixed values and its whole ID. Raises ValueError."""
        values = dict(item)
        for name in self.codes.keys() & item.keys():
            if (meaning := self.meaning(name, item[name])) == "":
                del values[name]
            elif meaning is not None:
                values[name] = meaning
        values |= self.fixed
        if self.per_line and values.get("nis_id") is not None:
            values["nis_id"] = pole_id(values.get("line"), values["nis_id"])
        return values

    @functools.cached_property
    def _wanted(self) -> dict[str, set[str]]:
        return {heading: set(map(_plain, values)) for heading, values in self.only.items()}

    @functools.cached_property
    def _meanings(self) -> dict[str, dict[str, str]]:
        return {name: {_plain(c): m for c, m in table.items()} for name, table in self.codes.items()}


def pole_id(line: Any, number: Any) -> str:
    if line is None or isinstance(line, list | dict) or isinstance(number, list | dict):
        raise ValueError(_("The pole's ID is made of its line and its number, so both are needed."))
    return cells.name(f"{cells.identifier(line)}-{cells.identifier(number)}")


def per_line_hint() -> str:
    return _("If pole numbers restart on each line, tick that on the page, or give --per-line.")


def _plain(cell: Any) -> str:
    """Case and spacing do not count, and 01, 1 and 1.0 are one code, since a spreadsheet makes them so."""
    written = "" if cell is None else " ".join(str(cell).split()).casefold()
    return number[1] if (number := _NUMBER.fullmatch(written[:400])) else written


# ``str`` is any line of text, ``...`` one that is not empty, and a dict or a list has entries of that form.
_FORMS: dict[str, Any] = {
    "mapping": {...: str},
    "crs": str,
    "fixed": {...: ...},
    "per_line": (True, False),
    "sheet": str,
    "layers": [...],
    "header_row": range(1, LAST_HEADER_ROW + 1),
    "only": {...: [str]},
    "codes": {...: {...: str}},
    "dates": ("", *DATE_ORDERS),
    "department": str,
    "number_poles": (True, False),
    "tolerance": float,
}


def _has_form(value: Any, form: Any) -> bool:
    if isinstance(form, dict):
        return (
            isinstance(value, dict)
            and _has_form(list(value), [...])
            and _has_form(list(value.values()), [form[...]])
            and [] not in value.values()
        )
    if isinstance(form, list):
        listed = isinstance(value, list | tuple) and len(value) <= _MOST
        return listed and all(_has_form(entry, form[0]) for entry in value)
    if form is float:
        return type(value) in (int, float) and TOLERANCES[0] <= value <= TOLERANCES[1]
    if form in (str, ...):
        is_text = isinstance(value, str) and len(value) <= 200 and value.isprintable()
        return is_text and (form is str or bool(value.strip()))
    return type(value) is type(form[0]) and value in form


def _invalid(message: str) -> Refusal:
    return Refusal("invalid_recipe", message, field="recipe")
