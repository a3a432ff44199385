from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.base.forms import WholeNumberField
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries import items

_GRADES = [("", "–"), *((grade, str(grade)) for grade in range(1, 6))]


class RegradeForm(forms.Form):
    grade = forms.TypedChoiceField(label=_("The right grade"), choices=_GRADES, coerce=int)
    remark = forms.CharField(label=_("Why"), required=False, max_length=items.MAX_REMARK)
    version = forms.IntegerField(required=False, widget=forms.HiddenInput)


class RejectedForm(forms.Form):
    """What is left empty stays as the tablet sent it."""

    assignment = WholeNumberField(
        label=_("Survey number"), required=False, min_value=1, max_value=items.MAX_ID
    )
    pole = forms.CharField(label=_("The pole's NIS ID"), required=False, max_length=200)
    checkpoint = forms.ChoiceField(
        label=_("Checkpoint"),
        required=False,
        choices=lambda: [("", "–"), *((key, checkpoints.label(key)) for key in checkpoints.types())],
    )
    grade = forms.TypedChoiceField(label=_("Grade"), required=False, choices=_GRADES, coerce=int)
    remark = forms.CharField(label=_("Remark"), required=False, max_length=items.MAX_REMARK)


class UnlistedPoleForm(forms.Form):
    nis_id = forms.CharField(label=_("The pole's NIS ID"), max_length=200)


class MoveForm(forms.Form):
    pole = forms.CharField(max_length=200, error_messages={"required": _("Say which pole they belong to.")})
