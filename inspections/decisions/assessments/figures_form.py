"""This assessment's own figures, each beside the line's or the company's that it stands in for."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.base.editing import version_field
from inspections.core.base.forms import DateField, NumberField, PercentField
from inspections.core.base.tags import word
from inspections.decisions.assessments import cases, default_figures, form_fields, labels, methods
from inspections.decisions.assessments.basis import Basis
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability.case import Case, Economy, Operation, Outage, Run, Upkeep
from reliability.casefile import Models
from reliability.defaults import MODELLED_KINDS

Path = tuple[str, ...]
Group = tuple[str, str, dict[Path, forms.Field]]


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
        company = parameters.company(basis.parameters)
        self.method = methods.named(cases.method_name(company, assessment.inputs))
        self.layout = list(_layout(company.models, self.method))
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
        basis, company = self.basis, parameters.whole(self.basis.parameters)
        line, finished = basis.assessment.line, basis.assessment.finished
        length = basis.case.length_km if finished else cases.length_km(line, basis.standing)
        of_line = {"length_km": round(length, 3), "operation": basis.line_figures}
        company["upkeep"]["prices"], run = company["unit_costs"]["replace"], {"method": company["method"]}
        if company["method"] != parameters.company(Parameters.objects.earliest("version")).method:
            company["run"] = run  # someone has switched
        starting = {
            "run": vars(Run()) | run,
            "outage": {"share": dict.fromkeys(MODELLED_KINDS, 1)},
            "operation": {"replace_from_grade": 5},
        }
        of_method = {"economy": {"horizon_years": self.method.horizon_years}}
        default, defaults = _("Stolpe's default"), parameters.defaults_in(basis.parameters)
        by_standard = {"operation": {"replace_from_grade": 4}} if "standard" in company else {}
        policy = basis.line_figures.get("replace_from_grade") or company["operation"].get(
            "replace_from_grade", 5
        )
        from_grid = basis.assessment.line.figures_from_grid()
        sources = [
            (_("The standard's"), by_standard if policy >= 4 else {}),
            (_("The grid's"), {} if basis.assessment.finished else {"operation": from_grid}),
            (_("The line's"), of_line),
            (_("The method's"), of_method),
            (_("The company's"), company),
            (default, starting),
        ]

        def row(path: Path, field: forms.Field) -> Row:
            source, origin = next((s, d) for s, d in sources if _at(d, path) is not None)
            if origin is company and default_figures.in_the_parameters(".".join(path)) in defaults:
                source = default
            value = _at(origin, path)
            shown = dict(getattr(field, "choices", ())).get(value) or field.prepare_value(value)
            if isinstance(shown, int):
                shown = f"{shown:,}".replace(",", " ")
            return Row(self[_name(path)], shown, source)

        return [(title, note, [row(*item) for item in group.items()]) for title, note, group in self.layout]


def _layout(models: Models, method: methods.Managed) -> Iterator[Group]:
    empty = [("", "–")]
    yield (
        _("The line in operation"),
        _("An interval of 0 means never."),
        {("length_km",): form_fields.figure(Case, "length_km", labels.PARTS["length_km"])}
        | {
            ("operation", k): form_fields.figure(Operation, k, label)
            for k, label in method.operation_labels.items()
        },
    )
    yield (
        _("Economy"),
        _("Prices are today's."),
        {
            ("economy", key): form_fields.figure(Economy, key, label, percent=key in labels.PERCENTAGES)
            for key, label in labels.ECONOMY.items()
        },
    )
    yield _upkeep() if method.has_upkeep else _shares()
    times = {
        "scale_minutes": _("After a wear-out: scale, minutes"),
        "shape": _("After a wear-out: shape"),
        "random_scale_minutes": _("After a random fault: scale, minutes"),
        "random_shape": _("After a random fault: shape"),
    }
    yield (
        _("Outage time"),
        _("Weibull distributions."),
        {("outage", key): form_fields.figure(Outage, key, label) for key, label in times.items()},
    )
    yield (
        str(labels.PARTS["new_materials"]),
        "",
        {
            ("new_materials", kind): form_fields.choice(
                capfirst(word(kind)), empty + [(name, word(name)) for name in sorted(models[kind])]
            )
            for kind in MODELLED_KINDS
        },
    )
    yield (
        _("Method"),
        _(
            "Managed models a line that is looked after. Conditional lets everything run to failure. "
            "The worksheet method repeats the study's spreadsheet."
        ),
        {
            ("run", "method"): form_fields.choice(_("Method"), [*empty, *labels.METHODS.items()]),
            ("run", "iterations"): form_fields.figure(Run, "iterations", _("Simulated histories")),
            ("run", "seed"): form_fields.figure(Run, "seed", _("Seed")),
        },
    )


def _upkeep() -> Group:
    shares = ("survey_finds", "patrol_finds")
    return (
        _("Piecemeal replacement"),
        _(
            "A visit is the crew, the machines and the notified outage. "
            "It is paid once in a year with any replacement."
        ),
        {
            ("upkeep", "prices", kind): NumberField(label=capfirst(word(kind)), required=False, min_value=0)
            for kind in MODELLED_KINDS
        }
        | {
            ("upkeep", k): form_fields.figure(Upkeep, k, labels.UPKEEP[k], k in shares)
            for k in ("visit_cost", *shares)
        },
    )


def _shares() -> Group:
    return (
        _("Outage share, percent"),
        _("How many of the wear-outs interrupt supply. While none is set, a result may be provisional."),
        {
            ("outage", "share", kind): PercentField(
                label=capfirst(word(kind)), required=False, min_value=0, max_value=100
            )
            for kind in MODELLED_KINDS
        },
    )


def _name(path: Path) -> str:
    return "-".join(path)


def _at(data: Any, path: Path) -> Any:
    for key in path:
        data = data.get(key) if isinstance(data, dict) else None
    return data
