"""This assessment's own figures, each beside the line's or the company's that it stands in for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.assessments import cases, fields, labels
from inspections.assessments.basis import Basis
from inspections.base.editing import version_field
from inspections.base.forms import DateField, PercentField
from inspections.base.tags import word
from reliability import casefile
from reliability.case import Case, Economy, Operation, Outage, Run
from reliability.defaults import MODELLED_KINDS

Path = tuple[str, ...]
METHODS = {"conditional": gettext_lazy("Conditional"), "worksheet": gettext_lazy("Worksheet (the study's)")}


class Row(NamedTuple):
    field: forms.BoundField
    inherited: str  # what applies where the field is empty
    source: str


class FiguresForm(forms.Form):
    version = version_field()
    as_of = DateField(label=gettext_lazy("As of"), help_text=gettext_lazy("Its year gives the ages."))

    def __init__(self, data: Any, basis: Basis) -> None:
        assessment, self.basis = basis.assessment, basis
        super().__init__(data, initial={"version": assessment.version, "as_of": assessment.as_of})
        self.layout = list(_layout(basis.parameters.data["models"]))
        for _title, _note, group in self.layout:
            for path, field in group.items():
                field.widget.attrs["aria-label"] = field.label
                self.fields[_name(path)] = field
                self.initial[_name(path)] = _at(assessment.inputs, path)

    def patch(self) -> dict[str, Any]:
        """What differs from the stored inputs, as a merge patch."""
        patch: dict[str, Any] = {}
        for path in (path for _title, _note, group in self.layout for path in group):
            if _name(path) in self.changed_data:
                part = patch
                for key in path[:-1]:
                    part = part.setdefault(key, {})
                part[path[-1]] = self.cleaned_data[_name(path)]
        return patch

    def groups(self) -> list[tuple[str, str, list[Row]]]:
        line, company = self.basis.assessment.line, self.basis.parameters.data
        if self.basis.assessment.finished:
            # The line's figures may have changed since, so they are read from the case that was decided on.
            used = casefile.resolved(self.basis.case)
            own = {
                key: value for key, value in used["operation"].items() if value != company["operation"][key]
            }
            of_line = {"length_km": used["length_km"], "operation": own}
        else:
            length = round(cases.length_km(line, self.basis.standing), 3)
            of_line = {"length_km": length, "operation": cases.line_figures(line)}
        standard = {"run": vars(Run()), "outage": {"share": dict.fromkeys(MODELLED_KINDS, 1)}}
        sources = [(_("The line's"), of_line), (_("The company's"), company), (_("Default"), standard)]

        def row(path: Path, field: forms.Field) -> Row:
            source, value = next((s, _at(d, path)) for s, d in sources if _at(d, path) is not None)
            shown = dict(getattr(field, "choices", ())).get(value) or field.prepare_value(value)
            if isinstance(shown, int):
                shown = f"{shown:,}".replace(",", " ")
            return Row(self[_name(path)], shown, source)

        return [(title, note, [row(*item) for item in group.items()]) for title, note, group in self.layout]


def _layout(models: dict[str, Any]) -> Iterator[tuple[str, str, dict[Path, forms.Field]]]:
    empty = [("", "–")]
    yield (
        _("The line in operation"),
        _("An interval of 0 means never."),
        {("length_km",): fields.figure(Case, "length_km", labels.PARTS["length_km"])}
        | {("operation", k): fields.figure(Operation, k, label) for k, label in labels.OPERATION.items()},
    )
    yield (
        _("Economy"),
        _("Prices are today's."),
        {
            ("economy", key): fields.figure(Economy, key, label, percent=key in labels.PERCENTAGES)
            for key, label in labels.ECONOMY.items()
        },
    )
    yield (
        _("Outage share, percent"),
        _("How many of the wear-outs interrupt supply. While none is set, a result may be provisional."),
        {
            ("outage", "share", kind): PercentField(
                label=capfirst(word(kind)), required=False, min_value=0, max_value=100
            )
            for kind in MODELLED_KINDS
        },
    )
    times = {
        "scale_minutes": _("After a wear-out: scale, minutes"),
        "shape": _("After a wear-out: shape"),
        "random_scale_minutes": _("After a random fault: scale, minutes"),
        "random_shape": _("After a random fault: shape"),
    }
    yield (
        _("Outage time"),
        _("Weibull distributions."),
        {("outage", key): fields.figure(Outage, key, label) for key, label in times.items()},
    )
    yield (
        str(labels.PARTS["new_materials"]),
        "",
        {
            ("new_materials", kind): fields.choice(
                capfirst(word(kind)), empty + [(name, word(name)) for name in sorted(models[kind])]
            )
            for kind in MODELLED_KINDS
        },
    )
    yield (
        _("Method"),
        _("The worksheet method repeats the study's spreadsheet, to check against known results."),
        {
            ("run", "method"): fields.choice(_("Method"), [*empty, *METHODS.items()]),
            ("run", "iterations"): fields.figure(Run, "iterations", _("Simulated histories")),
            ("run", "seed"): fields.figure(Run, "seed", _("Seed")),
        },
    )


def _name(path: Path) -> str:
    return "-".join(path)


def _at(data: Any, path: Path) -> Any:
    for key in path:
        data = data.get(key) if isinstance(data, dict) else None
    return data
