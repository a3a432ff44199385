import copy
from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.core.base.forms import NumberField
from inspections.grid.register import parameters
from inspections.grid.register.models import Kind, Parameters
from inspections.office.settings.figure_pages import FigurePage

_DEFAULT = _("Stolpe's default")


class FiguresForm(forms.Form):
    note = forms.CharField(label=_("Why it is changed"), required=False, max_length=1000)
    own = forms.BooleanField(
        label=_("The figures on this page are the company's own, also those that are left as they were"),
        required=False,
    )
    version = version_field()

    def __init__(self, data: QueryDict | None, page: FigurePage, version: Parameters, editable: bool) -> None:
        super().__init__(data, initial={"version": version.version})
        self.saved_figures = parameters.whole(version)
        self.layout = page.groups(parameters.company(version))
        self.defaults: list[str] = []
        for group in self.layout.values():
            for place, field in group.items():
                holder, key = _holder(copy.deepcopy(self.saved_figures), place)
                field.initial, field.disabled = holder.get(key), not editable
                self.fields[place] = field
                if (path := place.replace("/", ".")) in parameters.defaults_in(version):
                    self.defaults.append(path)
                    field.help_text = ". ".join(filter(None, [str(_DEFAULT), str(field.help_text)]))

    def groups(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        return ((heading, [self[place] for place in group]) for heading, group in self.layout.items())

    def changes(self) -> dict[str, Any]:
        """The stored data with what was typed over it. An untouched figure keeps its every digit."""
        data: dict[str, Any] = copy.deepcopy(self.saved_figures)
        for place in set(self.changed_data) - {"note", "own", "version"}:
            field, value = self.fields[place], self.cleaned_data[place]
            if field.prepare_value(value) != field.prepare_value(field.initial):
                holder, key = _holder(data, place)
                holder[key] = value
        if self.cleaned_data["own"]:
            data["entered"] += self.defaults
        return data


class MaterialForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Kind"), choices=[choice for choice in Kind.choices if choice[0] != Kind.FOUNDATION]
    )
    material = forms.RegexField(
        r"^[\w -]+$",
        label=_("Material"),
        max_length=40,
        strip=True,
        help_text=_("As it is written in the files that you import."),
    )
    shape = NumberField(label=_("Shape m"), min_value=0.3, max_value=30)
    scale = NumberField(label=_("Scale θ, years"), min_value=1, max_value=1_000_000)

    def changes(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {
            "models": {
                data["kind"]: {data["material"].lower(): {"shape": data["shape"], "scale": data["scale"]}}
            }
        }


def _holder(data: Any, place: str) -> tuple[dict[str, Any], str]:
    """The object that holds the figure at ``place``, made if it is missing, and the figure's key."""
    *path, key = place.split("/")
    for step in path:
        data = data[int(step)] if isinstance(data, list) else data.setdefault(step, {})
    return data, key
