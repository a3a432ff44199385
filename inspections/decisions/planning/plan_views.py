"""The pages about plans."""

from django.core.paginator import Paginator
from django.db.models import F, OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.forms import search_text, showing_refusals
from inspections.decisions.planning import (
    answer,
    charts,
    forms,
    listing,
    overview,
    planners,
    plans,
    tables,
    wording,
)
from inspections.decisions.planning.following import statuses
from inspections.decisions.planning.models import Entry, Plan
from inspections.decisions.planning.permissions import PLANNERS, entries_of, plans_of
from inspections.decisions.planning.views import PAGE_SIZE, section
from inspections.field.summaries import maps
from inspections.grid.register.models import Line


@page(*OFFICE)
def plan_list(request: HttpRequest) -> HttpResponse:
    return _show_list(request, forms.PlanForm(initial=request.GET.dict()))


@page(*PLANNERS)
@require_POST
def new(request: HttpRequest) -> HttpResponse:
    form = forms.PlanForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            return redirect(
                plans.request(user_of(request), form.cleaned_data["budgets"], form.cleaned_data["first_year"])
            )
    return _show_list(request, form)


@page(*OFFICE)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return show(request, _find(request, pk))


def show(request: HttpRequest, plan: Plan, ask: forms.AskForm | None = None) -> HttpResponse:
    if not plan.result:
        return section(request, "plan", plan=plan)
    entries = _entries(request, plan)
    shown = Paginator(entries, PAGE_SIZE).get_page(request.GET.get("page"))
    return section(
        request,
        "plan",
        plan=plan,
        warnings=wording.warnings(plan),
        figures=wording.figures(plan),
        answer=wording.answer(plan),
        tables=wording.tables(plan),
        spend=wording.spend_so_far(plan),
        outcomes=charts.outcomes(plan.result),
        other_budgets=[
            (
                tables.scenario_name(scenario),
                forms.PlanForm.query(scenario["spend_by_year"], plan.result["years"][0]["year"]),
            )
            for scenario in plan.result.get("scenarios", ())[1:]
        ],
        statuses=statuses.Status.choices,
        entries=statuses.attached(plan, shown),
        ask=(ask or forms.AskForm(plan, entries)) if user_of(request).is_head else None,
        planner=planners.of_plan(plan),
        charts=charts.plan(plan.result),
        page=shown,
        bases=Entry.Basis.choices,
        bounds=maps.bounds(Line.objects.filter(pk__in=entries.values("line"))),
        map_url=f"{plan.get_absolute_url()}/map?{request.GET.urlencode()}",
        legend=wording.legend(plan.result["years"][0]["year"]),
    )


@page(*OFFICE)
def plan_map(request: HttpRequest, pk: int) -> HttpResponse:
    plan = _find(request, pk)
    entries, now = _entries(request, plan), plan.result["years"][0]["year"] if plan.result else 0
    first = entries.filter(line=OuterRef("pk")).order_by(F("year").asc(nulls_last=True)).values("year")[:1]
    lines = Line.objects.filter(pk__in=entries.values("line")).annotate(first=Subquery(first))
    features, _poles = maps.line_features(
        lines, maps.view_of(request), "first", lambda year: {"grade": wording.urgency(year, now)}
    )
    return maps.response(features)


def _find(request: HttpRequest, pk: int) -> Plan:
    return get_object_or_404(plans_of(user_of(request)).select_related("parameters", "created_by"), pk=pk)


def _entries(request: HttpRequest, plan: Plan) -> QuerySet[Entry]:
    entries, year, basis = (
        entries_of(user_of(request), plan),
        request.GET.get("year"),
        request.GET.get("basis"),
    )
    years = {str(row["year"]): row["year"] for row in (plan.result or {}).get("years", ())} | {"none": None}
    if year in years:
        entries = entries.filter(year=years[year])
    if (work := request.GET.get("work")) in Entry.Work.values:
        entries = entries.filter(work=work)
    if basis in Entry.Basis.values:
        entries = entries.filter(basis=basis)
    if text := search_text(request):
        entries = entries.filter(listing.naming(text))
    status = request.GET.get("status", "")
    return statuses.having(plan, entries, status) if status in statuses.Status.values else entries


def _show_list(request: HttpRequest, form: forms.PlanForm) -> HttpResponse:
    visible = plans_of(user_of(request)).select_related("created_by")
    shown = Paginator(visible, 20).get_page(request.GET.get("page"))
    rows = [(plan, sum(plan.budgets)) for plan in shown]
    hint = answer.budget_hint(overview.of(user_of(request)), answer.usual_first_year(timezone.localdate()))
    return section(request, "plans", form=form, page=shown, rows=rows, hint=hint, warnings=wording.cautions())
