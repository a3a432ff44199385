from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.field.fieldwork.permissions import active_inspectors_of


class EnrolForm(forms.Form):
    inspector: "forms.ModelChoiceField[User]" = forms.ModelChoiceField(None, label=_("Inspector"))

    def __init__(self, user: User, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.fields["inspector"].queryset = active_inspectors_of(user)  # type: ignore[attr-defined]


class QueueForm(forms.Form):
    file = forms.FileField(label=_("Queue file"))
