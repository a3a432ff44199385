"""A recipe as a form. Its lists are rows of two fields, with spare rows at the end."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import Department
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import NumberField, WholeNumberField
from inspections.core.tables.problems import quoted
from inspections.core.tables.recipe import LAST_HEADER_ROW, TOLERANCES, Recipe
from inspections.integration.recipes.fields import FIELD_NAMES, FIELDS
from inspections.integration.recipes.models import SavedRecipe

_EMPTY = '""'  # how an empty cell is written in a list of values
_LISTS = {
    "fixed": (_("Fixed values"), _("One value for every row, such as the line of a file that names none.")),
    "only": (_("Only some rows"), _("A row is read if each of these columns has one of its values.")),
    "codes": (_("Coded values"), _("What a field's codes stand for. Other values are read as they are.")),
    "mapping": (_("Columns"), _("For headings that Stolpe does not know. With none, the field is not read.")),
}
_VALUE_LABELS = {
    "fixed": _("Value"),
    "only": _("Values, one to a line"),
    "codes": _("Code = meaning, one to a line"),
    "mapping": _("Heading"),
}


class RecipeForm(forms.Form):
    """All but the columns and the coordinate system. With a file's headings and choices, it offers those."""

    prefix: str | None = "recipe"
    shown_apart: tuple[str, ...] = ()  # options that the page puts elsewhere
    spare = {"fixed": 2, "only": 1, "codes": 1}  # the empty rows of each list

    def __init__(
        self,
        kind: str,
        data: Any = None,
        recipe: Recipe = Recipe(),  # noqa: B008
        headings: Sequence[str] = (),
        choices: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        super().__init__(data)
        self.kind, self.initial_recipe, self.headings = kind, recipe, headings
        self._add_options(choices)
        self.options = list(self.fields)
        self.rows: dict[str, list[tuple[str, str]]] = {}  # by list: the names of each row's two fields
        for name, spare in self.spare.items():
            entries = [(key, _as_text(value)) for key, value in getattr(recipe, name).items()]
            entries += [("", "")] * spare
            self.rows[name] = [self._add_row(name, index, *entry) for index, entry in enumerate(entries)]

    def _add_options(self, choices: Mapping[str, Sequence[str]] | None) -> None:
        recipe = self.initial_recipe
        if self.kind not in ("lines", "grid"):
            label = _("Pole numbers restart on each line")
            hint = _("A pole's ID is then made of its line and its number, such as Nordlia-12.")
            self.fields["per_line"] = forms.BooleanField(label=label, help_text=hint, required=False)
        if self.kind == "poles":
            label = _("The poles have no IDs")
            hint = _("They are then numbered along each line, in the order of the file.")
            self.fields["number_poles"] = forms.BooleanField(label=label, help_text=hint, required=False)
        if self.kind == "grid":
            self.fields["tolerance"] = NumberField(
                label=_("Tolerance (m)"),
                help_text=_("GIS layers with no node IDs are joined within this distance. Left empty, 1 m."),
                min_value=TOLERANCES[0],
                max_value=TOLERANCES[1],
                required=False,
            )
        sheets, layers = ((choices or {}).get(name, ()) for name in ("sheets", "layers"))
        if not choices:
            self.fields["sheet"] = forms.CharField(label=_("Sheet"), max_length=200, required=False)
            self.fields["layers"] = _lines_field(_("Layers, one to a line"))
        if choices and (len(sheets) > 1 or recipe.sheet):
            self.fields["sheet"] = _select(_("Sheet"), [(name, name) for name in (*sheets, recipe.sheet)])
        if choices and (len(layers) > 1 or recipe.layers):
            self.fields["layers"] = forms.MultipleChoiceField(
                label=_("Layers"),
                help_text=_("With none ticked, Stolpe goes by their names."),
                choices=[(name, name) for name in dict.fromkeys([*layers, *recipe.layers])],
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )
        self.fields["header_row"] = WholeNumberField(
            label=_("Row of the headings"),
            help_text=_("Only if Stolpe takes the wrong one."),
            min_value=1,
            max_value=LAST_HEADER_ROW,
            required=False,
        )
        orders = [("day-first", _("3 February")), ("month-first", _("2 March"))]
        self.fields["dates"] = _select(_("03/02/2024 means"), orders)
        self.initial = recipe.as_json() | ({} if choices else {"layers": _as_text(recipe.layers)})

    def _add_row(self, name: str, index: int, key: str, value: str) -> tuple[str, str]:
        first, second = f"{name}_{index}", f"{name}_{index}_value"
        if name != "only":
            option = [(field, FIELD_NAMES[field]) for field in FIELDS[self.kind]]
            self.fields[first] = _select(_("Field"), [*option, (key, FIELD_NAMES.get(key, key))])
        elif self.headings:
            self.fields[first] = _select(_("Column"), [(option, option) for option in (*self.headings, key)])
        else:
            self.fields[first] = forms.CharField(label=_("Column"), max_length=200, required=False)
        if name in ("only", "codes"):
            example = gettext("2 = Concrete") if name == "codes" else ""
            self.fields[second] = _lines_field(_VALUE_LABELS[name], example)
        else:
            self.fields[second] = forms.CharField(label=_VALUE_LABELS[name], max_length=200, required=False)
        self.initial.update({first: key, second: value})
        return first, second

    def plain_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.options if name not in self.shown_apart]

    def lists(self) -> Iterator[tuple[Any, Any, list[list[forms.BoundField]]]]:
        for name, rows in self.rows.items():
            yield *_LISTS[name], [[self[field] for field in row] for row in rows]

    def clean(self) -> None:
        values = self.initial_recipe.as_json()
        values |= {name: self.cleaned_data.get(name) for name in self.options}
        if isinstance(values.get("layers"), str):
            values["layers"] = _lines(values["layers"])
        for name, rows in self.rows.items():
            values[name] = {}
            for first, second in [row for row in rows if self.errors.keys().isdisjoint(row)]:
                key, written = self.cleaned_data[first], self.cleaned_data[second]
                if key in values[name] or (written and not key):
                    self.add_error(first, _("This is listed twice.") if key else _("Choose one."))
                elif key and not written and name != "mapping":
                    self.add_error(second, _("A value is needed."))
                elif key:
                    values[name][key] = self._value(name, second, written)
        try:
            self._recipe = Recipe.from_json({n: v for n, v in values.items() if n != "name"})
        except Refusal as refusal:
            self.add_error(None, refusal.message)

    def _value(self, name: str, field: str, written: str) -> Any:
        if name == "only":
            return ["" if line == _EMPTY else line for line in _lines(written)]
        if name != "codes":
            return written
        table: dict[str, str] = {}
        for line in filter(str.strip, written.splitlines()):
            # Two columns pasted from a spreadsheet have a tab between them.
            parts = re.split(r"\t| =(?: |$)", line, maxsplit=1)
            code, *meaning = map(str.strip, parts if len(parts) > 1 else line.split("=", 1))
            if not code or not meaning:
                self.add_error(field, gettext("Write %s as code = meaning.") % quoted(line))
            elif table.setdefault(code, meaning[0]) != meaning[0]:
                self.add_error(field, gettext("The code %s has two meanings.") % quoted(code))
        return table

    def recipe(self) -> Recipe:
        return self._recipe


class SavedRecipeForm(RecipeForm):
    prefix = None
    spare = {"mapping": 3, **RecipeForm.spare}

    def __init__(self, saved: SavedRecipe, data: Any = None) -> None:
        super().__init__(saved.kind, data, saved.recipe)
        self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput, required=False)
        self.initial.update(name=saved.name, version=saved.version)

    def _add_options(self, choices: Mapping[str, Sequence[str]] | None) -> None:
        self.fields["name"] = forms.CharField(label=_("Name"), max_length=100)
        if self.kind in ("poles", "lines", "grid"):
            self.fields["crs"] = forms.CharField(label=_("Coordinate system"), max_length=100, required=False)
        if self.kind in ("poles", "lines"):
            names = [*Department.objects.values_list("name", flat=True), self.initial_recipe.department]
            self.fields["department"] = _select(_("Department of new lines"), [(n, n) for n in names])
        super()._add_options(choices)


def _select(label: Any, choices: Sequence[tuple[str, Any]]) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=list(({"": ""} | dict(choices) | {"": "–"}).items()), required=False
    )


def _lines_field(label: Any, example: str = "") -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 3, "placeholder": example})
    return forms.CharField(label=label, widget=widget, max_length=100_000, required=False)


def _lines(written: str) -> list[str]:
    return [line.strip() for line in written.splitlines() if line.strip()]


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return "\n".join(f"{code} = {meaning}" for code, meaning in value.items())
    return value if isinstance(value, str) else "\n".join(entry or _EMPTY for entry in value)
