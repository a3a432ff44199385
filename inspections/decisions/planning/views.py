"""The pages about the network and its lines."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Sum
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import search_text
from inspections.decisions.assessments import workflows as assessments
from inspections.decisions.assessments.permissions import may_assess
from inspections.decisions.planning import (
    charts,
    forms,
    listing,
    overview,
    pins,
    planners,
    rounds,
    screening,
    triggers,
    wording,
)
from inspections.decisions.planning.models import Pin, Screening
from inspections.decisions.planning.permissions import PLANNERS, TRIGGER_SETTERS, has_role, screenings_of
from inspections.field.fieldwork.permissions import manages_surveys
from inspections.field.summaries import maps
from inspections.grid.register.models import Line
from inspections.grid.register.permissions import lines_of

PAGE_SIZE = 50


def section(request: HttpRequest, template: str, **context: Any) -> HttpResponse:
    """A page under the network's tabs."""
    plans = has_role(user_of(request), PLANNERS)
    return render(request, f"planning/{template}.html", {"may_plan": plans, **context})


@page(*OFFICE)
def network(request: HttpRequest) -> HttpResponse:
    me = user_of(request)
    backlog = rounds.backlog(lines_of(me))
    summary = overview.of(me)
    sums = (
        screenings_of(me)
        .values("action")
        .annotate(lines=Count("pk"), cost=Sum("investment"), gain=Sum("saving"))
    )
    by_action = {row["action"]: row for row in sums}
    texts = summary["planner"].texts
    return section(
        request,
        "overview",
        backlog=backlog,
        warnings=wording.cautions(),
        overview=summary,
        lines=sum(row["lines"] for row in by_action.values()),
        actions=[
            by_action[a] | {"label": listing.SHOWN[a or "problem"][0]}
            for a in [*Screening.Action.values, ""]
            if a in by_action
        ],
        materials=[(kind, summary["stock"][kind]) for kind in ("conductor", "insulator", "pole", "crossarm")],
        grades=[row | {"grade": int(row["key"] or 0)} for row in summary["stock"]["grade"]],
        charts=summary["wave"]
        and charts.wave(summary["wave"], summary["currency"], str(texts["wave_count"])),
        texts=texts,
    )


@page(*OFFICE)
def lines(request: HttpRequest) -> HttpResponse:
    me = user_of(request)
    backlog = rounds.backlog(lines_of(me))
    matching = _matching(request)
    shown = Paginator(matching.values_list("pk", flat=True), PAGE_SIZE).get_page(request.GET.get("page"))
    return section(
        request,
        "lines",
        backlog=backlog,
        warnings=wording.cautions(),
        page=shown,
        rows=matching.filter(pk__in=list(shown)).select_related("line__watch", "line__pin"),
        shown={key: label for key, (label, _filter) in listing.SHOWN.items()},
        orders={key: label for key, (label, _order) in listing.ORDERS.items()},
        bounds=maps.bounds(Line.objects.filter(pk__in=matching.values("pk"))),
        map_url=f"/network/map?{request.GET.urlencode()}",
        legend=wording.legend(timezone.localdate().year),
    )


@page(*OFFICE)
def lines_map(request: HttpRequest) -> HttpResponse:
    matching, now = Line.objects.filter(pk__in=_matching(request).values("pk")), timezone.localdate().year
    features, _poles = maps.line_features(
        matching,
        maps.view_of(request),
        "screening__first_year",
        lambda year: {"grade": wording.urgency(year, now)},
    )
    return maps.response(features)


@page(*OFFICE)
def line_detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _show_line(request, _find(request, pk))


@page(*PLANNERS)
@require_POST
def pin(request: HttpRequest, pk: int) -> HttpResponse:
    line = _find(request, pk)
    form = forms.PinForm(request.POST, initial=_pin_values(line))
    if "remove" in request.POST:
        pins.remove(user_of(request), line)
    elif form.is_valid():
        with showing_conflicts(form):
            pins.put(user_of(request), line, **form.cleaned_data)
    if "remove" not in request.POST and form.errors:
        return _show_line(request, line, form)
    messages.success(request, _("Saved. It holds for plans made from now on."))
    return redirect("network_line", pk)


@page(ENGINEER)
@require_POST
def assess(request: HttpRequest, pk: int) -> HttpResponse:
    line = _find(request, pk)
    rounds.catch_up(Line.objects.filter(pk=pk))
    if not (row := Screening.objects.filter(pk=pk, problem="").first()):
        raise Refusal("not_screened", _("The line could not be screened."), status=409)
    return redirect(
        assessments.create(user_of(request), line, screening.assessment_inputs(rounds.readable(row)))
    )


@page(*OFFICE)
def proposals(request: HttpRequest) -> HttpResponse:
    me = user_of(request)
    backlog = rounds.backlog(lines_of(me))
    proposed = triggers.proposed(me, request.GET.get("reason", ""))
    shown = Paginator(proposed, PAGE_SIZE).get_page(request.GET.get("page"))
    names = [_("Grade 5"), _("Score"), _("Age"), _("Fault rate"), _("Unwanted components"), _("Overdue")]
    return section(
        request,
        "proposals",
        backlog=backlog,
        page=shown,
        rows=[(row, triggers.reasons(row)) for row in shown],
        reasons=dict(zip(triggers.CODES, [*names, _("Never surveyed")], strict=True)),
        may_assign=manages_surveys(me),
        may_edit=has_role(me, TRIGGER_SETTERS),
    )


@page(*TRIGGER_SETTERS)
def edit_triggers(request: HttpRequest) -> HttpResponse:
    in_force = triggers.current()
    data = request.POST if request.method == "POST" else None
    form = forms.TriggersForm(data, instance=in_force, initial={"version": in_force.version})
    if form.is_valid():
        with showing_conflicts(form):
            triggers.change(user_of(request), **form.cleaned_data)
            return redirect("network_proposals")
    context = {
        "title": _("Survey triggers"),
        "intro": _("For the whole company. An empty limit is off. A line never surveyed is always proposed."),
        "form": form,
        "back": "/network/proposals",
        "back_label": _("Proposed surveys"),
    }
    return render(request, "base/edit.html", context)


def _matching(request: HttpRequest) -> Any:
    query = request.GET
    return listing.matching(
        user_of(request), query.get("show", ""), query.get("order", ""), search_text(request)
    )


def _find(request: HttpRequest, pk: int) -> Line:
    return get_object_or_404(lines_of(user_of(request)), pk=pk)


def _pin_values(line: Line) -> dict[str, Any]:
    in_force = Pin.objects.filter(line=line).first()
    return model_to_dict(in_force) if in_force else {"version": 0, "year": timezone.localdate().year}


def _show_line(request: HttpRequest, line: Line, form: forms.PinForm | None = None) -> HttpResponse:
    backlog = rounds.backlog(Line.objects.filter(pk=line.pk))
    row = Screening.objects.filter(line=line).select_related("workings", "parameters").first()
    row = row and rounds.readable(row)
    planner = planners.under(row.parameters if row else None)
    profile = row and screening.profile_of(row)
    return section(
        request,
        "line",
        line=line,
        backlog=backlog,
        warnings=wording.cautions(row.parameters if row else None),
        row=row,
        options=screening.options(row) if row else [],
        chart=charts.timing(planner.savings_by_year(profile), row.as_of.year) if row and profile else None,
        texts=planner.texts,
        pin=Pin.objects.filter(line=line).first(),
        form=form or forms.PinForm(initial=_pin_values(line)),
        may_assess=may_assess(user_of(request), line),
        may_assign=manages_surveys(user_of(request)),
    )
