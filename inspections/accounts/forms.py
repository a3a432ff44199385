from django import forms
from django.contrib.auth.forms import BaseUserCreationForm
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import User


class FirstAdminForm(BaseUserCreationForm[User]):
    department = forms.CharField(label=_("Your department"), max_length=200)
    field_order = ["name", "department", "username"]

    class Meta:
        model = User
        fields = ["name", "username"]
