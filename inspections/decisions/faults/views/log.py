"""The log itself: its totals, its entries, its causes and its period."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.core.base.forms import showing_refusals
from inspections.decisions.faults import causes, coverage, forms, log
from inspections.decisions.faults.models import Cause
from inspections.decisions.faults.permissions import EDITORS, faults_of
from inspections.decisions.faults.totals import fault_totals


@page(*OFFICE)
def overview(request: HttpRequest) -> HttpResponse:
    faults = faults_of(user_of(request))
    totals = fault_totals(faults)
    years = totals["years"]
    context = {
        "totals": totals,
        "all": {key: sum(row[key] for row in years) for key in ("faults", "wear_out", "unclassed", "hours")},
        "without_line": faults.filter(line=None).count(),
        "period": coverage.log_period(),
        "by_class": _by_year(years, wear_out=_("Wear-out"), random=_("Random"), unclassed=_("Not classed")),
        "by_hours": _by_year(years, hours=_("Outage hours")),
    }
    return render(request, "faults/overview.html", context)


def _by_year(years: list[dict[str, Any]], **labels: str) -> dict[str, Any]:
    series = [
        {"label": label, "values": [row[key] for row in years], "type": "bars", "colour": (index + 1) % 3}
        for index, (key, label) in enumerate(labels.items())
    ]
    return {
        "x": [int(row["name"]) for row in years],
        "xLabel": _("Year"),
        "xWhole": True,
        "stacked": True,
        "series": series,
    }


@page(*OFFICE)
def entries(request: HttpRequest) -> HttpResponse:
    form = forms.FilterForm(request.GET)
    faults = form.narrow(faults_of(user_of(request))).select_related("line", "cause")
    fault_page = Paginator(faults, 50).get_page(request.GET.get("page"))
    return render(request, "faults/log.html", {"form": form, "faults": fault_page})


@page(*OFFICE)
def entry(request: HttpRequest, pk: int) -> HttpResponse:
    return render(
        request, "faults/fault.html", {"fault": get_object_or_404(faults_of(user_of(request)), pk=pk)}
    )


@page(*EDITORS)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = user_of(request)
    fault = None if pk is None else get_object_or_404(faults_of(user), pk=pk)
    form = forms.FaultForm(request.POST or None, fault, request.GET.get("line", ""))
    if form.is_valid():
        with showing_conflicts(form):
            if fault:
                return redirect(log.correct(user, fault, form.record(), form.cleaned_data["version"]))
            counts = log.store(user, [log.checked(form.record())])
            messages.success(
                request, _("The fault is logged.") if counts.created else _("This fault was logged already.")
            )
            return redirect("fault", counts.ids[0])
    title = _("Correct the fault") if fault else _("Log a fault")
    return render(
        request,
        "base/edit.html",
        {"form": form, "title": title, "back": reverse("fault_log"), "back_label": _("Fault log")},
    )


@page(*EDITORS)
@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    log.remove(user_of(request), get_object_or_404(faults_of(user_of(request)), pk=pk))
    messages.success(request, _("The fault is deleted."))
    return redirect("fault_log")


@page(*OFFICE)
def cause_table(request: HttpRequest) -> HttpResponse:
    return _causes(request, forms.CauseForm())


@page(*EDITORS)
@require_POST
def classify(request: HttpRequest) -> HttpResponse:
    form = forms.CauseForm(request.POST)
    if form.is_valid():
        name, nature, version = (form.cleaned_data[key] for key in ("name", "nature", "version"))
        if version:
            causes.classify(user_of(request), get_object_or_404(Cause, name=name), nature, version)
            return redirect("fault_causes")
        with showing_refusals(form):
            causes.add(user_of(request), name, nature)
            return redirect("fault_causes")
    return _causes(request, form)


def _causes(request: HttpRequest, form: forms.CauseForm) -> HttpResponse:
    causes.table()
    rows = Cause.objects.annotate(count=Count("faults"), classed=~Q(nature="")).order_by(
        "classed", "-count", "name"
    )
    cause_page = Paginator(rows, 100).get_page(request.GET.get("page"))
    return render(
        request, "faults/causes.html", {"causes": cause_page, "form": form, "natures": Cause.Nature.choices}
    )


@page(*EDITORS)
def period(request: HttpRequest) -> HttpResponse:
    form = forms.CoverageForm(request.POST or None, initial=vars(coverage.stated()))
    if form.is_valid():
        with showing_conflicts(form):
            coverage.state(user_of(request), **form.cleaned_data)
            return redirect("faults")
    intro = _(
        "Every rate is faults over time, so a period that is too long "
        "makes the network look better than it is."
    )
    context = {
        "form": form,
        "title": _("Period"),
        "intro": intro,
        "back": reverse("faults"),
        "back_label": _("Faults"),
    }
    return render(request, "base/edit.html", context)
