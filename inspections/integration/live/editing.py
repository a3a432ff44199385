"""What the pages and the API for sources share with those for webhooks."""

import contextlib
from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from inspections.core.accounts.access import ADMIN
from inspections.core.base.api import PatchView
from inspections.core.base.errors import Refusal

ALLOW = dict.fromkeys(("GET", "POST", "PATCH", "DELETE"), (ADMIN,))
WITH_DELETE = [*PatchView.http_method_names, "delete"]


def set_values(instance: Any, values: dict[str, Any]) -> int | None:
    """Set the values, and return the version that they were based on."""
    version: int | None = values.pop("version", None)
    for name, value in values.items():
        setattr(instance, name, value)
    return version


@contextlib.contextmanager
def flashing_outcome(request: HttpRequest, success: str) -> Iterator[None]:
    """Shows the user ``success``, or the message of a refusal in the block."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, refusal.message)
    else:
        messages.success(request, success)


def edit_page(request: HttpRequest, title: str, form: forms.BaseForm) -> HttpResponse:
    context = {"title": title, "form": form, "back": reverse("gis"), "back_label": _("GIS/NIS link")}
    return render(request, "base/edit.html", context)
