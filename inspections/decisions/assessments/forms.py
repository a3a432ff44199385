from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.core.base.forms import DateField
from inspections.decisions.assessments import form_fields
from inspections.decisions.assessments.models import CONTEXT, Assessment


class FilterForm(forms.Form):
    q = forms.CharField(label=_("Line, station or feeder"), required=False, max_length=200)
    state = forms.ChoiceField(
        label=_("State"), required=False, choices=[("", _("All")), *Assessment.State.choices]
    )
    mine = forms.BooleanField(label=_("Only those I have worked on"), required=False)
    line = forms.IntegerField(required=False, widget=forms.HiddenInput)


class ContextForm(forms.Form):
    version = version_field()
    future_load = form_fields.text(CONTEXT["future_load"], 3, _("New customers, generation or charging."))
    nearby_works = form_fields.text(
        CONTEXT["nearby_works"], 3, _("Roads, water or fibre that could share a trench.")
    )
    route = form_fields.text(
        CONTEXT["route"], 3, _("Terrain, landowners, access, and whether it should move.")
    )
    regulations = form_fields.text(CONTEXT["regulations"], 3, _("Clearances, orders and protected areas."))


class SubmitForm(forms.Form):
    version = version_field()
    comment = form_fields.text(_("Comment (optional)"))


class EndForm(forms.Form):
    version = version_field()
    next_survey = DateField(label=_("Next survey"))
    comment = form_fields.text(_("Why no work is needed"))
