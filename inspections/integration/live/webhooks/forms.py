from django import forms
from django.utils.translation import gettext_lazy as _

from inspections.core.base.editing import version_field
from inspections.integration.live.models import Webhook


class WebhookForm(forms.ModelForm[Webhook]):
    types = forms.MultipleChoiceField(
        label=_("Send when"), choices=Webhook.Type.choices, widget=forms.CheckboxSelectMultiple
    )
    version = version_field()

    class Meta:
        model = Webhook
        fields = ["name", "url", "types", "enabled", "direct"]
