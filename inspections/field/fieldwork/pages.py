"""What the pages of every subject share."""

import contextlib
from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from inspections.core.accounts.access import user_of
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.permissions import manages_surveys


def section(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    """A page under the tabs of surveys, findings, review and tablets."""
    user = user_of(request)
    counts = {"findings": attention.open_findings(user).count(), "review": attention.review_count(user)}
    return render(
        request,
        f"fieldwork/{template}.html",
        {"manages_surveys": manages_surveys(user), "counts": counts, **context},
    )


@contextlib.contextmanager
def warning_of_open_findings(request: HttpRequest) -> Iterator[None]:
    """Taking back a report of danger ends no finding, which the engineer might otherwise believe."""
    seem_over = attention.open_findings(user_of(request)).exclude(suggestion="")
    before = seem_over.count()
    yield
    if seem_over.count() > before:
        messages.warning(request, _("An urgent finding stays open until you confirm that it is over."))


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None
