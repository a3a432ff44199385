"""Forms that edit something which others may edit at the same time."""

import contextlib
from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals


def version_field() -> forms.IntegerField:
    return forms.IntegerField(widget=forms.HiddenInput)


@contextlib.contextmanager
def showing_conflicts(form: forms.BaseForm) -> Iterator[None]:
    """As ``showing_refusals``. Where someone else has saved first, each field that differs also shows
    what is stored now, and saving again goes through. The form's initial values must be the stored ones.
    """
    with showing_refusals(form):
        try:
            yield
        except Refusal as refusal:
            if refusal.code == "changed_meanwhile":
                for field in form.visible_fields():
                    if field.name in form.changed_data and field.widget_type != "password":
                        form.add_error(field.name, _("Stored now: %s") % _shown(field))
                form.data = form.data.copy()  # type: ignore[attr-defined]
                form.data["version"] = form["version"].initial
            raise


def _shown(field: forms.BoundField) -> str:
    value: Any = field.initial
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    values = value if isinstance(value, list) else [value]
    labels = {str(key): label for key, label in getattr(field.field, "choices", ())}
    prepared = (field.field.prepare_value(item) for item in values if item not in (None, ""))
    return ", ".join(str(labels.get(str(item), item)) for item in prepared) or "–"
