"""What the log teaches: rates, the reality check, lifetimes and spares."""

import datetime
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.core.base.forms import search_text, showing_refusals
from inspections.decisions.faults import analysis, coverage, forms, lifetimes, line_rates, proposals
from inspections.decisions.faults.models import Analysis
from inspections.decisions.faults.permissions import EDITORS, rates_of
from inspections.decisions.faults.spares import stock_by_kind
from inspections.grid.register import parameters

_PAGES = ("fault_rates", "fault_reality", "fault_lifetimes", "fault_outage_times")


def method_names() -> dict[str, str]:
    names = ("PREB", "OREDA", _("Two-stage gamma"), _("Two-stage lognormal"))
    return dict(zip(line_rates.METHODS, names, strict=True))


@page(*OFFICE)
def rates(request: HttpRequest) -> HttpResponse:
    context = _analysis_context()
    visible_rates = rates_of(user_of(request))
    if text := search_text(request):
        visible_rates = visible_rates.filter(Q(line__name__icontains=text) | Q(line__nis_id__icontains=text))
    # Sorting ids alone keeps a late page as quick as the first.
    page_ids = Paginator(visible_rates.values_list("pk", flat=True), 50).get_page(request.GET.get("page"))
    on_page = visible_rates.filter(pk__in=list(page_ids)).select_related("line")
    names = method_names()
    generic = {row["method"]: row for row in (context["result"].get("rates") or {}).get("methods", ())}
    context |= {
        "rates": page_ids,
        "rows": [(rate, [rate.estimates.get(method) for method in names]) for rate in on_page],
        "methods": [(name, generic.get(method)) for method, name in names.items()],
        "q": text,
    }
    return render(request, "faults/rates.html", context)


@page(*OFFICE)
def reality(request: HttpRequest) -> HttpResponse:
    return render(request, "faults/reality.html", _analysis_context())


@page(*OFFICE)
def lifetime_fits(request: HttpRequest) -> HttpResponse:
    return _fits(request, "lifetimes", _("Age (years)"), _("Still standing"))


@page(*OFFICE)
def outage_time_fits(request: HttpRequest) -> HttpResponse:
    return _fits(request, "outage_times", _("Minutes"), _("Still out"))


def _fits(request: HttpRequest, part: str, x_label: str, y_label: str) -> HttpResponse:
    context = _analysis_context()
    rows = context["result"].get(part, [])
    for row in rows:
        if curves := row["curves"]:
            series = [
                {"label": "Kaplan–Meier", "values": curves["observed"], "type": "step", "colour": 1},
                {
                    "label": _("Fit"),
                    "values": curves["fitted"],
                    "low": curves["low"],
                    "high": curves["high"],
                    "colour": 2,
                },
                {"label": _("Current model"), "values": curves["current"], "dashed": True, "colour": 0},
            ]
            row["chart"] = {
                "x": curves["x"],
                "xLabel": x_label,
                "yLabel": y_label,
                "percent": True,
                "series": series,
            }
    return render(request, f"faults/{part}.html", context | {"least": lifetimes.MIN_FAILURES, "rows": rows})


@page(*OFFICE)
def spares(request: HttpRequest) -> HttpResponse:
    form = forms.SparesForm(request.GET or {"lead_days": "14", "target": "95"})
    period = coverage.log_period()
    rows = stock_by_kind(period, **form.cleaned_data) if form.is_valid() else []
    clustered = any(row["logged"] and not row["logged"]["poisson_fits"] for row in rows)
    return render(
        request, "faults/spares.html", {"form": form, "rows": rows, "period": period, "clustered": clustered}
    )


@page(*EDITORS)
@require_POST
def analyse(request: HttpRequest) -> HttpResponse:
    analysis.request(user_of(request))
    return _back(request)


@page(ENGINEER)
@require_POST
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Analysis, pk=pk)
    form = forms.AdoptionForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            version = proposals.adopt(
                user_of(request), source, form.cleaned_data["proposal"], form.cleaned_data["note"]
            )
            text = _("Adopted in version %d of the parameters. Calculations use it from now on.")
            messages.success(request, text % version.version)
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return _back(request)


def _back(request: HttpRequest) -> HttpResponse:
    name = request.POST.get("back", "")
    return redirect(name if name in _PAGES else _PAGES[0])


def _analysis_context() -> dict[str, Any]:
    """The latest result, with today's state of each proposal in the row that it belongs to."""
    job = Analysis.newest_job()
    latest = Analysis.last_finished()
    result = (latest and latest.result) or {}
    if latest:
        states = proposals.listed(latest, parameters.current().data)
        for row in (
            *result["lifetimes"],
            *result["outage_times"],
            *(result["reality"] or {}).get("kinds", ()),
        ):
            row["proposal"] = states.get(row.get("proposal"))
        for row, watched in zip(result["grades"], result.get("grades_watched", ()), strict=False):
            row |= watched
        for key in ("log_from", "log_to", "watched_from", "watched_to"):
            result[key] = result.get(key) and datetime.date.fromisoformat(result[key])
    return {
        "analysis": latest,
        "result": result,
        "job": job,
        "looked_after": parameters.company().looked_after,
        "behind": latest and analysis.is_behind(latest),
    }
