"""The list of feeders, and a feeder's page."""

import json
from typing import Any

from django.db.models import QuerySet, Sum
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.accounts.models import User
from inspections.core.base.forms import search_text
from inspections.core.base.models import Job
from inspections.core.base.paging import page_of
from inspections.core.base.tags import number
from inspections.decisions.faults import cens
from inspections.decisions.faults.permissions import job_for
from inspections.decisions.supply import blackouts, drawing, grids, logged, ranking, updates
from inspections.decisions.supply.models import FeederResult, Layout, Progress
from inspections.decisions.supply.permissions import feeders_of
from inspections.field.summaries import maps
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of

_MOST_ROWS = 10


@page(*OFFICE)
def feeder_list(request: HttpRequest) -> HttpResponse:
    me = user_of(request)
    order, matching = _matching(request)
    context = {
        "totals": ranking.totals(feeders_of(me)),
        "page": page_of(request, matching),
        "orders": ranking.ORDERS,
        "order": order,
        "order_label": ranking.ORDERS[order],
        "has_map": matching.exclude(layout__shape="").exists(),
        "map_url": f"/feeders/map?{request.GET.urlencode()}",
        "is_behind": updates.is_behind(),
        "logged": logged.compare(feeders_of(me)),
    }
    return render(request, "supply/feeders.html", context | _shared_context(me))


@page(*OFFICE)
def list_map(request: HttpRequest) -> HttpResponse:
    order, matching = _matching(request)
    grades = ranking.grades_by_rank(dict(feeders_of(user_of(request)).values_list("pk", order)))
    rows = matching.exclude(layout__shape="").values_list("pk", "name", order, "layout__shape")
    features = []
    for pk, name, value, shape in reversed(rows):  # the worst are drawn last
        label = f"{name}. {ranking.ORDERS[order]}: {number(value, 2 if order == 'saidi_hours' else 0)}"
        style = {"label": label, "url": f"/feeders/{pk}", "grade": grades.get(pk)}
        features.append(f'{{"type":"Feature","geometry":{shape},"properties":{json.dumps(style)}}}')
    return maps.response(features)


@page(*OFFICE)
def feeder_page(request: HttpRequest, pk: int) -> HttpResponse:
    me = user_of(request)
    feeder = _feeder(request, pk)
    of_lines = feeder.sections.values("line").annotate(
        faults=Sum("faults_per_year"), hours=Sum("customer_hours"), cost=Sum("cens")
    )
    sums_by_line = {row["line"]: row for row in of_lines}
    lines = lines_of(me).filter(feeder_results=feeder).in_bulk()
    line_rows = [sums_by_line.get(line.pk, {}) | {"line": line} for line in lines.values()]
    context: dict[str, Any] = {
        "feeder": feeder,
        "logged": logged.compare(FeederResult.objects.filter(pk=pk)),
        "lines": sorted(line_rows, key=lambda row: -row.get("cost", 0)),
    }
    if feeder.has_figures:
        supply = grids.supply_of(feeder)
        measure = drawing.measure_of(feeder)
        sections = list(feeder.sections.defer("effect").order_by(f"-{measure}", "nis_id"))
        blackout = blackouts.at(feeder, supply, request.GET.get("section", ""))
        context |= {
            "diagram": drawing.of_diagram(feeder, supply, sections, blackout),
            "blackout": blackout,
            "blackout_line": blackout and lines.get(blackout.section.line_id or 0),
            "worst_sections": sections[:_MOST_ROWS],
            "worst_loads": feeder.loads.order_by("-hours", "-customers", "nis_id")[:_MOST_ROWS],
        }
    return render(request, "supply/feeder.html", context | _shared_context(me))


@page(*OFFICE)
def feeder_map(request: HttpRequest, pk: int) -> HttpResponse:
    return maps.response(drawing.features(_feeder(request, pk)))


@page(*OFFICE)
def grid_file(request: HttpRequest, pk: int) -> HttpResponse:
    """What ``stolpe supply`` needs to give the page's figures."""
    layout: Layout = _feeder(request, pk).layout
    if layout.grid is None:
        raise Http404
    return JsonResponse(
        layout.grid, headers={"Content-Disposition": f'attachment; filename="feeder-{pk}.json"'}
    )


def _feeder(request: HttpRequest, pk: int) -> FeederResult:
    return get_object_or_404(feeders_of(user_of(request)).select_related("layout"), pk=pk)


def _matching(request: HttpRequest) -> tuple[str, QuerySet[FeederResult]]:
    order = request.GET.get("order", "")
    order = order if order in ranking.ORDERS else "cens"
    return order, ranking.ranked(feeders_of(user_of(request)), order, search_text(request))


def _shared_context(user: User) -> dict[str, Any]:
    failed = Job.objects.filter(pk__in=Progress.objects.values("job"), state=Job.State.FAILED).first()
    return {
        "currency": parameters.company().currency,
        "functions": cens.functions(),
        "failed_job": job_for(user, failed),
    }
