"""One FMECA or HAZOP row, with the RCM questions and the task menu."""

from collections.abc import Mapping
from typing import Any, get_args

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from inspections.core.base.tags import word
from inspections.decisions.assessments import form_fields
from reliability.case import FailureMode, Part, Task, TaskType, Weibull

GUIDE_WORDS = {
    "more": _("More"),
    "less": _("Less"),
    "none": _("No or not"),
    "reverse": _("Reverse"),
    "part_of": _("Part of"),
    "as_well_as": _("As well as"),
    "other_than": _("Other than"),
}
_PARTS = {
    "what": ("kind", "failure_mode", "guide_word"),
    "texts": ("function", "cause", "detection", "effects", "preventive", "corrective"),
    "questions": ("evident", "danger", "affects_supply", "random"),
    "figures": ("frequency", "failure_cost", "pf_interval_years"),
    "limits": ("acceptable_frequency", "target_pfd", "shape", "scale"),
}


def _question(label: Any) -> forms.TypedChoiceField:
    choices = [("True", _("Yes")), ("False", _("No"))]
    return forms.TypedChoiceField(
        label=label, choices=choices, coerce=lambda answer: answer == "True", widget=forms.RadioSelect
    )


class TaskForm(forms.Form):
    type = forms.ChoiceField(choices=[(name, name) for name in get_args(TaskType)], widget=forms.HiddenInput)
    feasible = form_fields.choice(
        _("Feasible?"),
        [("", _("Not considered")), ("True", _("Feasible")), ("False", _("Not feasible"))],
        coerce=lambda answer: answer == "True",
    )
    cost = form_fields.figure(Task, "cost", _("Cost each time"))
    interval_years = form_fields.figure(Task, "interval_years", _("Interval, years"))
    effectiveness = form_fields.figure(Task, "effectiveness", _("Failures prevented, percent"), percent=True)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for field in self.visible_fields():  # in a table, with no label of their own
            field.field.widget.attrs["aria-label"] = f"{capfirst(word(self['type'].value()))}: {field.label}"

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        if values["feasible"] is None and len(form_fields.filled_in(values)) > 1:
            self.add_error("feasible", _("Say whether it is feasible, or empty its figures."))
        elif values["feasible"]:
            derived = values["type"] in ("function_test", "replacement")
            for key in ("cost",) if derived else ("cost", "interval_years", "effectiveness"):
                if values[key] is None:
                    self.add_error(key, _("A feasible task needs this."))


Tasks = forms.formset_factory(TaskForm, extra=0, max_num=15, absolute_max=15)


class ModeForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Component"), choices=lambda: [(part, capfirst(word(part))) for part in get_args(Part)]
    )
    failure_mode = form_fields.name(_("Failure mode"))
    guide_word = form_fields.choice(_("HAZOP guide word"), [("", "–"), *GUIDE_WORDS.items()])
    function = form_fields.text(_("Function"), 2)
    cause = form_fields.text(_("Cause"), 2)
    detection = form_fields.text(_("Detection"), 2)
    effects = form_fields.text(_("Effects"), 2)
    preventive = form_fields.text(_("Preventive measures"), 2)
    corrective = form_fields.text(_("Corrective measures"), 2)
    evident = _question(_("Is the failure evident in normal operation?"))
    danger = _question(_("Is it a danger, directly or together with another event?"))
    affects_supply = _question(_("Does it affect supply?"))
    random = _question(_("Does it strike at random, whatever the age?"))
    frequency = form_fields.figure(
        FailureMode, "frequency", _("Failures a year, for one item"), required=True
    )
    failure_cost = form_fields.figure(FailureMode, "failure_cost", _("Cost of one failure"))
    pf_interval_years = form_fields.figure(
        FailureMode,
        "pf_interval_years",
        _("P-F interval, years"),
        help_text=_("From a warning that can be detected to the failure. Empty if there is no warning."),
    )
    acceptable_frequency = form_fields.figure(
        FailureMode,
        "acceptable_frequency",
        _("Acceptable failures a year"),
        required=True,
        initial=FailureMode.acceptable_frequency,
        help_text=_("For classes A and D."),
    )
    target_pfd = form_fields.figure(
        FailureMode,
        "target_pfd",
        _("Target PFD"),
        required=True,
        initial=FailureMode.target_pfd,
        help_text=_("The chance of failing on demand. It sets a function test's interval."),
    )
    shape = form_fields.figure(
        Weibull, "shape", _("Lifetime: shape m"), help_text=_("Empty for the line's usual material.")
    )
    scale = form_fields.figure(Weibull, "scale", _("Lifetime: scale θ, years"))

    def __init__(self, data: Any, content: Mapping[str, Any]) -> None:
        lifetime = content.get("lifetime") or {}
        super().__init__(data, initial={"random": False, **content, **lifetime})
        listed = [{"feasible": True, **task} for task in content.get("tasks", ())]
        menu = [
            task
            for name in get_args(TaskType)
            for task in [task for task in listed if task["type"] == name] or [{"type": name}]
        ]
        self.tasks = Tasks(data, initial=None if data else menu, prefix="task")

    def is_valid(self) -> bool:
        return super().is_valid() & self.tasks.is_valid()

    def clean(self) -> None:
        empty = [key for key in ("shape", "scale") if self.cleaned_data.get(key, 0) is None]
        if len(empty) == 1:
            self.add_error(empty[0], _("Give both shape and scale, or neither."))

    def parts(self) -> dict[str, list[forms.BoundField]]:
        return {part: [self[name] for name in names] for part, names in _PARTS.items()}

    def content(self) -> dict[str, Any]:
        row = form_fields.filled_in(self.cleaned_data)
        if "shape" in row:
            row["lifetime"] = {"shape": row.pop("shape"), "scale": row.pop("scale")}
        tasks = (form_fields.filled_in(form.cleaned_data) for form in self.tasks)
        return row | {"tasks": [{"cost": 0} | task for task in tasks if "feasible" in task]}
