"""The settings pages for the company's parameters, the audit log and the jobs."""

import re

from django.contrib import messages
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from inspections.core.accounts.access import ADMIN, OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import search_text, showing_refusals
from inspections.core.base.models import AuditRecord, Job
from inspections.core.base.paging import page_of
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from inspections.office.settings.differences import differences
from inspections.office.settings.figure_pages import figure_pages
from inspections.office.settings.forms import FiguresForm, MaterialForm


@page(*OFFICE)
def index(request: HttpRequest) -> HttpResponse:
    return render(
        request, "office/settings.html", {"sections": figure_pages(), "current": parameters.current()}
    )


@page(*OFFICE)
def figure_page(request: HttpRequest, name: str) -> HttpResponse:
    me = user_of(request)
    layout = figure_pages().get(name)
    if layout is None:
        raise Http404
    if request.method == "POST" and not me.is_admin:
        raise Refusal("permission_denied", _("Only an admin can change the company's figures."), status=403)
    form = FiguresForm(request.POST or None, layout, parameters.current(), me.is_admin)
    if form.is_valid():
        with showing_conflicts(form):
            try:
                saved = parameters.change(
                    me, form.changes(), form.cleaned_data["note"], form.cleaned_data["version"]
                )
            except Refusal as refusal:
                refusal.field = re.sub(r"\]?\.|\[", "/", refusal.field or "")
                raise
            messages.success(request, _("Saved as version %d. Stored results are unchanged.") % saved.version)
            return redirect("settings_section", name)
    return render(request, "office/section.html", {"name": name, "section": layout, "form": form})


@page(ADMIN)
def new_material(request: HttpRequest) -> HttpResponse:
    form = MaterialForm(request.POST or None)
    back = reverse("settings_section", args=["models"])
    if form.is_valid():
        with showing_refusals(form):
            parameters.change(user_of(request), form.changes())
            return redirect(back)
    context = {"title": _("Add a material"), "form": form, "back": back, "back_label": _("Lifetime models")}
    return render(request, "base/edit.html", context)


@page(*OFFICE)
def versions(request: HttpRequest) -> HttpResponse:
    parameters.current()
    versions_page = page_of(request, Parameters.objects.select_related("created_by"), 20)
    earlier = Parameters.objects.in_bulk([row.version - 1 for row in versions_page])
    rows = [
        (row, differences(*map(parameters.whole, (earlier.get(row.version - 1, row), row))))
        for row in versions_page
    ]
    return render(request, "office/versions.html", {"page": versions_page, "rows": rows})


@page(ADMIN)
def audit_log(request: HttpRequest) -> HttpResponse:
    records = AuditRecord.objects.all()
    for term in search_text(request).split()[:5]:
        records = records.filter(
            Q(who__iexact=term)
            | Q(object_type__iexact=term)
            | Q(action__iexact=term)
            | Q(object_name__icontains=term)
        )
    records_page = page_of(request, records)
    rows = [(record, differences(record.before, record.after)) for record in records_page]
    return render(request, "office/audit.html", {"page": records_page, "rows": rows})


@page(ADMIN)
def jobs(request: HttpRequest) -> HttpResponse:
    unfinished = Job.objects.exclude(state=Job.State.DONE).order_by("state", "-id")
    return render(request, "office/jobs.html", {"page": page_of(request, unfinished)})
