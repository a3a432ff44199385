from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.base.errors import Refusal
from inspections.core.base.forms import WholeNumberField
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries import items
from inspections.grid.register.models import Pole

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


class _IdsField(forms.Field):
    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> list[Any]:
        return [forms.UUIDField().clean(text) for text in value or ()]


class WithdrawForm(forms.Form):
    remark = forms.CharField(required=False, max_length=items.MAX_REMARK)
    along = _IdsField(required=False)

    def clean_along(self) -> list[Any] | None:
        """Once the rest of the visit has been named, only what is still ticked goes along."""
        return self.cleaned_data["along"] if "named" in self.data else None


class MoveForm(WithdrawForm):
    pole = forms.CharField(max_length=200, error_messages={"required": _("Say which pole they belong to.")})


def revision_form(action: str, data: Any) -> forms.Form:
    return {"dismiss": WithdrawForm, "move": MoveForm}.get(action, forms.Form)(data)


def with_pole_id(fields: dict[str, Any]) -> dict[str, Any]:
    """A page names a pole by its NIS ID, and the workflows by its number."""
    if not fields.get("pole"):
        return fields
    if pole := Pole.objects.filter(nis_id=fields["pole"]).first():
        return fields | {"pole": pole.pk}
    raise Refusal("unknown_pole", _("The pole is not on the assignment's line."), field="pole")
