from typing import Any

from django import forms
from django.contrib.auth import authenticate
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.access import user_of


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Code"),
        max_length=40,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )


class PasswordForm(forms.Form):
    """Asked again before the way into an account is changed. Wrong ones count as failed logins."""

    password = forms.CharField(
        label=_("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        super().__init__(request.POST if "password" in request.POST else None, **options)
        self.request = request

    def clean_password(self) -> str:
        username = user_of(self.request).username
        if not authenticate(self.request, username=username, password=self.cleaned_data["password"]):
            raise forms.ValidationError(_("That is not your password."))
        return ""


class ForgottenForm(forms.Form):
    who = forms.CharField(
        label=_("Username or e-mail"), max_length=254, widget=forms.TextInput({"autofocus": True})
    )
