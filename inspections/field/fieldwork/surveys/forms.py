from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base.forms import DateField
from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.models import Survey
from inspections.field.fieldwork.permissions import active_inspectors_of


class _Scheduling(forms.Form):
    inspectors: "forms.ModelMultipleChoiceField[User]" = forms.ModelMultipleChoiceField(
        None, label=_("Inspectors"), widget=forms.CheckboxSelectMultiple
    )
    date = DateField(label=_("Survey date"), help_text=_("Gives each component its age when graded."))
    due_date = DateField(label=_("Due date"))


class AssignForm(_Scheduling):
    kind = forms.ChoiceField(label=_("Type"), choices=Survey.Kind)
    field_order = ["kind"]

    def __init__(self, user: User, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["inspectors"].queryset = active_inspectors_of(user)  # type: ignore[attr-defined]


class ChangeForm(_Scheduling):
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, user: User, survey: Survey, data: Any) -> None:
        initial = {name: getattr(survey, name) for name in ("date", "due_date", "version")}
        super().__init__(data, initial=initial | {"inspectors": list(survey.inspectors.all())})
        choices = User.objects.filter(
            Q(pk__in=active_inspectors_of(user)) | Q(pk__in=survey.inspectors.all())
        )
        self.fields["inspectors"].queryset = choices  # type: ignore[attr-defined]
        if survey.imported:
            del self.fields["inspectors"], self.fields["due_date"]


class SurveyFilter(forms.Form):
    q = forms.CharField(required=False, max_length=200)
    line = forms.IntegerField(required=False, min_value=1, max_value=items.MAX_ID)
