import datetime

from django import forms
from django.contrib.auth.forms import BaseUserCreationForm
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import Department, Scope, User
from inspections.core.base.editing import version_field
from inspections.core.base.forms import DateField

USER_FIELDS = [
    "name", "username", "email", "language", "departments",
    "is_admin", "is_engineer", "is_head", "is_inspector", "is_active",
]  # fmt: skip


class FirstAdminForm(BaseUserCreationForm[User]):
    department = forms.CharField(label=_("Your department"), max_length=200)
    field_order = ["name", "department", "username"]

    class Meta:
        model = User
        fields = ["name", "username"]


class UserForm(forms.ModelForm[User]):
    password = forms.CharField(
        label=_("New password"),
        required=False,
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "new-password"}),
        help_text=_(
            "Leave it empty to change nothing. A new one ends the user's sessions and personal keys. An "
            "inspector who only uses a tablet needs none."
        ),
    )
    version = version_field()

    class Meta:
        model = User
        fields = USER_FIELDS
        widgets = {"departments": forms.CheckboxSelectMultiple}
        help_texts = {
            "is_admin": _("Manages users, keys and the company's figures, and sees every department."),
            "is_engineer": _("Assigns surveys, reviews grades and assesses lines."),
            "is_head": _("Approves and signs for their departments."),
            "is_inspector": _("Grades poles on a tablet."),
            "is_active": _(
                "An inactive user cannot log in, loses their personal keys for good, and what their tablet "
                "sends is held for review."
            ),
        }


class ProfileForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ["email", "language"]
        help_texts = {"language": _("For your e-mails and the reports that you sign.")}


class DepartmentForm(forms.ModelForm[Department]):
    version = version_field()

    class Meta:
        model = Department
        fields = ["name"]


class KeyForm(forms.Form):
    name = forms.CharField(label=_("What the key is for"), max_length=200)
    expires_at = DateField(
        label=_("Works through"), required=False, help_text=_("Leave it empty for no end.")
    )
    scopes = forms.MultipleChoiceField(
        label=_("As a GIS key, it may"),
        choices=Scope.choices,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_(
            "A GIS key works in every department. Tick nothing for a personal key, which acts as you."
        ),
    )

    def clean_expires_at(self) -> datetime.datetime | None:
        day = self.cleaned_data["expires_at"]
        last = day and min(day, datetime.date(9000, 1, 1))
        return (
            datetime.datetime.combine(last, datetime.time(23, 59, 59), timezone.get_current_timezone())
            if last
            else None
        )
