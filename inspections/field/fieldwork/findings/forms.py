from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.field.fieldwork.entries import items


class ResolveForm(forms.Form):
    note = forms.CharField(label=_("What was done"), max_length=items.MAX_REMARK)
    version = forms.IntegerField(required=False, widget=forms.HiddenInput)
