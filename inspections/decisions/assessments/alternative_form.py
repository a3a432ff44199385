"""One alternative: its name, its steps, and the risk cells that the engineer enters."""

import json
from collections.abc import Mapping
from typing import Any, get_args

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from inspections.core.base.tags import word
from inspections.core.pdf import phrases
from inspections.decisions.assessments import form_fields, methods
from reliability import CaseError
from reliability.case import Case, Dimension, OperationChange, Step, SwitchWork
from reliability.defaults import KINDS
from reliability.schema import read

DIMENSIONS = get_args(Dimension)
_ONLY_4 = 44  # among the extents, which are otherwise the lowest grade that is replaced
_LEVELS = [("", "–"), *((n, n) for n in range(1, 6))]


class StepForm(forms.Form):
    year = form_fields.figure(Step, "year", _("Year"), required=True, help_text=_("0 is now."))
    investment = form_fields.figure(
        Step,
        "investment",
        _("Investment"),
        help_text=_("Leave it empty to follow the grades and the unit costs."),
    )
    economic_life = form_fields.figure(
        Step, "economic_life", _("Economic life, years"), help_text=_("Leave it empty for the company's.")
    )
    switch_work = forms.JSONField(required=False, widget=forms.HiddenInput)  # chosen on the feeder's page

    def __init__(self, *arguments: Any, case: Case, needs_price: bool, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.horizon, self.needs_price = case.economy.horizon_years, needs_price
        self.operation, self.flags = methods.of(case).operation_labels, methods.of(case).step_flags
        # By the lowest grade that is replaced, where 0 takes the ungraded too.
        extents: list[tuple[Any, Any]] = [("", _("None")), (0, _("All")), (5, _("Grade 5"))]
        extents += [(grade, _("From grade %d") % grade) for grade in (4, 3, 2, 1)]
        extents.append((_ONLY_4, _("Grade 4 only")))
        for kind in KINDS:
            self.fields[kind] = form_fields.choice(capfirst(word(kind)), extents, coerce=int)
        self.fields["exposed"] = form_fields.choice(_("Also, where people pass beneath"), extents, coerce=int)
        if deadlines := sorted({c.deadline_years for c in case.components if c.deadline_years is not None}):
            self.fields["deadline_years"] = forms.TypedMultipleChoiceField(
                label=_("Also, grade 4 that is due"),
                choices=[(year, _("in year %d") % year if year else _("now")) for year in deadlines],
                coerce=int,
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )
        self.rule_keys = [key for key in (*KINDS, "exposed", "deadline_years") if key in self.fields]
        for key, label in self.flags.items():
            self.fields[key] = forms.BooleanField(label=label, required=False)
        for key, label in self.operation.items():
            self.fields[key] = form_fields.figure(OperationChange, key, label)

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("year", 0) > self.horizon:
            self.add_error("year", _("The horizon is %d years.") % self.horizon)
        if not self.errors and values["investment"] is None:
            replaces = any(values[key] not in (None, []) for key in self.rule_keys)
            if self.needs_price or values.get("underground") or values["switch_work"] or not replaces:
                self.add_error("investment", _("The unit costs give no price for this. Enter one, or 0."))

    def parts(self) -> dict[str, list[forms.BoundField]]:
        names = {
            "price": ("year", "investment", "economic_life"),
            "replace": self.rule_keys,
            "flags": self.flags,
            "operation": self.operation,
        }
        return {part: [self[name] for name in keys] for part, keys in names.items()}

    def switches(self) -> list[str]:
        """The switches that the step fits, as sentences."""
        try:
            work = read(SwitchWork, json.loads(self["switch_work"].value()))
        except (CaseError, TypeError, ValueError):
            return []
        return [phrases.switch(switch) for switch in work.switches]

    def changes_operation(self) -> bool:
        return any(self[key].value() not in (None, "") for key in self.operation)

    def step(self) -> dict[str, Any]:
        values = self.cleaned_data
        rules = [{"kind": k, **_grades(values[k])} for k in KINDS if values[k] is not None]
        if len({values[kind] for kind in KINDS}) == 1:
            rules = [rule | {"kind": None} for rule in rules[:1]]
        if values["exposed"] is not None:
            rules.append({"exposed": True, **_grades(values["exposed"])})
        rules += [{"deadline_years": year} for year in values.get("deadline_years", ())]
        return form_fields.filled_in(
            {key: values[key] for key in ("year", "investment", "economic_life", "switch_work")}
            | {key: values[key] or None for key in self.flags}
            | {"replace": [form_fields.filled_in(rule) for rule in rules]}
            | {"operation": form_fields.filled_in({key: values[key] for key in self.operation}) or None}
        )


Steps = forms.formset_factory(
    StepForm, can_delete=True, can_delete_extra=False, max_num=200, absolute_max=201
)


class AlternativeForm(forms.Form):
    name = form_fields.name(_("Name"))

    def __init__(
        self,
        data: Any,
        content: Mapping[str, Any],
        cells: Mapping[str, Any],
        case: Case,
        needs_price: bool = False,
    ) -> None:
        """``needs_price`` is for work that looks like a renewal to the unit costs, but is not one."""
        super().__init__(data, initial={"name": content.get("name", "")})
        self.steps = Steps(
            data,
            initial=None if data else [_initial(step) for step in content["steps"]],
            form_kwargs={"case": case, "needs_price": needs_price},
            prefix="step",
        )
        for dimension in DIMENSIONS:
            for key, label in (("likelihood", _("Likelihood")), ("consequence", _("Consequence"))):
                self.fields[f"{dimension}-{key}"] = form_fields.choice(
                    label, _LEVELS, coerce=int, initial=(cells.get(dimension) or {}).get(key)
                )

    def is_valid(self) -> bool:
        return super().is_valid() & self.steps.is_valid()

    def clean(self) -> None:
        for _dimension, *pair in self.dimensions():
            empty = [field.name for field in pair if self.cleaned_data.get(field.name) is None]
            if len(empty) == 1:
                self.add_error(empty[0], _("Give both likelihood and consequence, or neither."))

    def dimensions(self) -> list[tuple[str, forms.BoundField, forms.BoundField]]:
        return [(d, self[f"{d}-likelihood"], self[f"{d}-consequence"]) for d in DIMENSIONS]

    def content(self) -> dict[str, Any]:
        steps = [
            form.step() for form in self.steps if form.cleaned_data and not form.cleaned_data.get("DELETE")
        ]
        return {"name": self.cleaned_data["name"], "steps": sorted(steps, key=lambda step: step["year"])}

    def cells(self) -> dict[str, Any]:
        """As a merge patch, so None takes a cell away."""
        values = self.cleaned_data
        return {
            dimension: values[a.name] and {"likelihood": values[a.name], "consequence": values[b.name]}
            for dimension, a, b in self.dimensions()
        }


def _grades(extent: int) -> dict[str, Any]:
    return {"from_grade": 4, "to_grade": 4} if extent == _ONLY_4 else {"from_grade": extent or None}


def _initial(step: Mapping[str, Any]) -> dict[str, Any]:
    by_grade = [rule for rule in step["replace"] if "deadline_years" not in rule]

    def extent(kind: str | None, exposed: bool | None) -> int | None:
        rules = (r for r in by_grade if r.get("kind") in (None, kind) and r.get("exposed") == exposed)
        lowest = ((r.get("from_grade") or 0, r.get("to_grade")) for r in rules)
        return min((_ONLY_4 if grades == (4, 4) else int(grades[0]) for grades in lowest), default=None)

    extents = {kind: extent(kind, None) for kind in KINDS} | {"exposed": extent(None, True)}
    deadlines = [rule["deadline_years"] for rule in step["replace"] if rule not in by_grade]
    return {**step, **extents, "deadline_years": deadlines, **step.get("operation", {})}
