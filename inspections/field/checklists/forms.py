from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.core.base.forms import NumberField, WholeNumberField
from inspections.field.checklists import answers
from inspections.field.checklists.versions import Question

GRADES = range(2, 6)
_BOUND: dict[str, Any] = {"required": False, "min_value": -answers.LARGEST, "max_value": answers.LARGEST}
_FIELDS = {"check": (), "number": ("unit", "least", "most"), "choice": ("options",)}


class QuestionForm(forms.Form):
    version = version_field()
    label = forms.CharField(label=_("Question"), max_length=80)
    unit = forms.CharField(
        label=_("Unit"), max_length=12, required=False, help_text=_("It cannot be changed afterwards.")
    )
    least = NumberField(
        label=_("Lowest value"), help_text=_("The tablet takes nothing outside these."), **_BOUND
    )
    most = NumberField(label=_("Highest value"), **_BOUND)
    options = forms.CharField(
        label=_("Options"), widget=forms.Textarea, max_length=4000, help_text=_("One on each line.")
    )

    def __init__(self, question: Question, version: int, data: Any) -> None:
        initial = question._asdict() | {"options": "\n".join(question.options), "version": version}
        super().__init__(data, initial=initial)
        self.start = question
        self.fields["unit"].disabled = bool(question.key)
        if question.type == "check":
            self.fields["label"].help_text = _("Word it so that yes means that all is in order.")
        self.fields = {name: self.fields[name] for name in ("version", "label", *_FIELDS[question.type])}

    def clean_options(self) -> list[str]:
        return [" ".join(line.split()) for line in self.cleaned_data["options"].splitlines() if line.strip()]

    def question(self) -> Question:
        return self.start._replace(**{k: v for k, v in self.cleaned_data.items() if k != "version"})


class LimitsForm(forms.Form):
    version = version_field()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for grade in GRADES:
            label = _("Grade %(grade)d below (%%)") % {"grade": grade}
            self.fields[f"grade_{grade}"] = WholeNumberField(label=label, min_value=1, max_value=100)
