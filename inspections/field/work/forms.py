from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.base.forms import DateField
from inspections.core.base.tags import word
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Kind


def _text(label: Any, required: bool) -> forms.CharField:
    return forms.CharField(
        label=label, required=required, max_length=4000, widget=forms.Textarea({"rows": 3})
    )


class OrderForm(forms.Form):
    due_date = DateField(label=_("Due"))
    description = _text(_("Description for the contractor"), False)


class FindingOrderForm(OrderForm):
    field_order = ["kinds"]
    kinds = forms.MultipleChoiceField(
        label=_("Replace"), choices=Kind.choices, required=False, widget=forms.CheckboxSelectMultiple
    )


class VersionForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)


class ChangeForm(VersionForm, OrderForm):
    pass


class CancelForm(VersionForm):
    reason = _text(_("Reason"), True)


class CompleteForm(VersionForm):
    """The boxes that choose components are in the page's table."""

    date = DateField(label=_("Date of the work"))

    def __init__(self, order: WorkOrder, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        kinds = set(order.items.to_do().values_list("component__kind", flat=True))
        for kind, models in parameters.company().models.items():
            if kind in kinds and not order.underground:
                self.fields[kind] = forms.ChoiceField(
                    label=_("New material: %s") % word(kind),
                    choices=[(material, word(material)) for material in models],
                    initial=order.new_materials.get(kind),
                )

    @property
    def materials(self) -> dict[str, str]:
        return {kind: self.cleaned_data[kind] for kind in Kind.values if kind in self.cleaned_data}
