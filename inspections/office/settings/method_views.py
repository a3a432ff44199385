"""The page that says what a switch of method would change, and makes it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from inspections.core.accounts.access import ADMIN, page, user_of
from inspections.core.base.editing import version_field
from inspections.core.base.paging import page_of
from inspections.decisions.assessments import alternatives, switches
from inspections.grid.register import parameters
from inspections.grid.register.models import Line


class _SwitchForm(forms.Form):
    version = version_field()


@page(ADMIN)
def method(request: HttpRequest) -> HttpResponse:
    version = parameters.current()
    form = _SwitchForm(request.POST)
    if "compare" in request.POST:
        switches.compare(user_of(request))
    elif "switch" in request.POST and form.is_valid():
        changes = {"method": switches.other_method(version)}
        saved = parameters.change(user_of(request), changes, version=form.cleaned_data["version"])
        messages.success(request, _("Saved as version %d. Stored results are unchanged.") % saved.version)
    if request.method == "POST":
        return redirect("settings_method")
    comparison = switches.latest()
    context: dict[str, Any] = {
        "company": parameters.company(version),
        "version": version.pk,
        "outdated": switches.outdated_by_a_switch(),
        "comparison": comparison,
    }
    if comparison and comparison.lines is not None:
        context |= _compared(request, switches.summary(comparison))
    return render(request, "office/method.html", context)


def _compared(request: HttpRequest, summary: dict[str, Any]) -> dict[str, Any]:
    names: dict[Any, str] = {**alternatives.names(), None: _("No admissible alternative")}
    changed_page = page_of(request, summary["changed"])
    lines = Line.objects.in_bulk([line for line, *_advice in changed_page])
    counts = ((name, [side[key] for side in summary["advised"]]) for key, name in names.items())
    return {
        "summary": summary,
        "advised": [(name, both) for name, both in counts if any(both)],
        "page": changed_page,
        "changed": [
            (lines[pk], names[was.alternative], names[now.alternative]) for pk, was, now in changed_page
        ],
    }
