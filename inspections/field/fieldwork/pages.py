"""What the pages of every subject share."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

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


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None
