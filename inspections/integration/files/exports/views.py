from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals
from inspections.integration.files import exporting
from inspections.integration.files.exports import jobs
from inspections.integration.files.exports.forms import ExportForm


def card(request: HttpRequest) -> dict[str, Any]:
    """The context of ``files/exports/card.html``, which the overview includes."""
    return {"export_form": ExportForm(auto_id="export_%s"), "exports": jobs.exports_of(user_of(request))[:10]}


@page(*OFFICE)
def export(request: HttpRequest) -> HttpResponseBase:
    form = ExportForm(request.GET)
    if not form.is_valid():
        raise Refusal("invalid", _("Choose what to export, and a format."))
    return exporting.download(user_of(request), *form.chosen())


@page(*OFFICE)
@require_POST
def new_export(request: HttpRequest) -> HttpResponseBase:
    """A short one is the answer, and a long one a job."""
    user = user_of(request)
    form = ExportForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            if exporting.size(user, *form.chosen()) <= jobs.LONG:
                return exporting.download(user, *form.chosen())
            return redirect(jobs.start(user, *form.chosen()))
    return render(request, "files/exports/new.html", {"export_form": form})


@page(*OFFICE)
def show_export(request: HttpRequest, pk: int) -> HttpResponseBase:
    long_export = get_object_or_404(jobs.exports_of(user_of(request)), pk=pk)
    until = long_export.job.finished_at and long_export.job.finished_at + jobs.KEPT
    return render(request, "files/exports/export.html", {"export": long_export, "until": until})


@page(*OFFICE)
def export_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    return jobs.download(user := user_of(request), get_object_or_404(jobs.exports_of(user), pk=pk))
