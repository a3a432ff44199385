"""A pole's page and a component's."""

from typing import Any

from django import forms
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.field.checklists import wood
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.components import deadlines, standing
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.findings import bans
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.surveys import progress, visits
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Pole
from inspections.grid.register.permissions import sees
from inspections.office.lines import editing
from inspections.office.poles import prospects, run_to_failure
from reliability.defaults import KINDS

_PROSPECTS = {"managed": prospects, "conditional": run_to_failure}


@page(*OFFICE)
def pole_page(request: HttpRequest, pk: int) -> HttpResponse:
    pole = _pole(request, pk)
    company = parameters.company()
    year = timezone.localdate().year
    components = sorted(_standing(pole), key=lambda row: KINDS.index(row.kind))
    due = deadlines.on_lines([pole.line_id], company.grade_4_years)
    rows = _PROSPECTS[company.method].of_components(components, company, year)
    context = {
        "pole": pole,
        "components": [(row, cells, due.get(row.id)) for row, cells in rows],
        "columns": _PROSPECTS[company.method].columns(),
        "climbing_ban": bool(bans.among([pk])),
        "findings": attention.open_findings(user_of(request)).filter(pole=pole),
        "former": pole.components.exclude(pk__in=[row.id for row in components]).order_by("-removed_on"),
        "observations": _observations(pole),
        "withdrawn": progress.gone_entries(pole.observations.select_related("survey", "inspector")),
        "pictures": gallery.of_poles([pk]),
    }
    return render(request, "office/pole.html", context)


@page(ENGINEER)
@require_POST
def exposure(request: HttpRequest, pk: int) -> HttpResponse:
    pole = _pole(request, pk)
    editing.set_exposure(
        user_of(request), pole.line_id, [pk], forms.NullBooleanField().clean(request.POST.get("exposed"))
    )
    return redirect(pole)


@page(*OFFICE)
def component_page(request: HttpRequest, pk: int) -> HttpResponse:
    visible = Component.objects.filter(sees(user_of(request), "pole__line")).select_related("pole__line")
    component = get_object_or_404(visible, pk=pk)
    row = next((row for row in _standing(component.pole) if row.id == pk), None)
    context: dict[str, Any] = {
        "component": component,
        "row": row,
        "succession": component.pole.components.filter(kind=component.kind).order_by(
            F("removed_on").desc(nulls_first=True)
        ),
        "observations": _observations(component.pole).filter(
            checkpoint__in=["pole", wood.KEY] if component.kind == "pole" else [component.kind]
        ),
        "pictures": gallery.of_poles([component.pole_id], component.kind),
    }
    version = parameters.current()
    if row:
        company = parameters.company(version)
        defaults = parameters.defaults_in(version)
        method = _PROSPECTS[company.method]
        context |= method.of_component(row, company, timezone.localdate().year)
        context["deadline"] = deadlines.on_lines([row.line_id], company.grade_4_years).get(pk)
        context["default_model"] = method.model_path(row) in defaults
    return render(request, "office/component.html", context)


def _pole(request: HttpRequest, pk: int) -> Pole:
    return get_object_or_404(Pole.objects.filter(sees(user_of(request))).select_related("line"), pk=pk)


def _standing(pole: Pole) -> list[standing.StandingComponent]:
    return [row for row in standing.on_line(pole.line_id) if row.pole_id == pole.pk]


def _observations(pole: Pole) -> QuerySet[Observation]:
    accepted = pole.observations.filter(status=Observation.Status.ACCEPTED)
    current = accepted.exclude(pk__in=accepted.exclude(supersedes=None).values_list(corrections.REPLACES))
    current = current.exclude(visits.inspected_after_all(same_survey=True))
    return current.select_related("survey", "inspector").order_by("-survey__date", "checkpoint")
