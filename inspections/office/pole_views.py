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
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.findings import bans
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.surveys import visits
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Pole
from inspections.grid.register.permissions import sees
from inspections.office import editing, prospects
from reliability.defaults import KINDS


@page(*OFFICE)
def pole(request: HttpRequest, pk: int) -> HttpResponse:
    found = _pole(request, pk)
    company, year = parameters.company(), timezone.localdate().year
    components = sorted(_standing(found), key=lambda row: KINDS.index(row.kind))
    context = {
        "pole": found,
        "components": prospects.of_components(components, company, year),
        "looked_after": company.looked_after,
        "climbing_ban": bool(bans.among([pk])),
        "findings": attention.open_findings(user_of(request)).filter(pole=found),
        "former": found.components.exclude(pk__in=[row.id for row in components]).order_by("-removed_on"),
        "observations": _observations(found),
        "pictures": gallery.of_poles([pk]),
    }
    return render(request, "office/pole.html", context)


@page(ENGINEER)
@require_POST
def exposure(request: HttpRequest, pk: int) -> HttpResponse:
    found = _pole(request, pk)
    editing.set_exposure(
        user_of(request), found.line_id, [pk], forms.NullBooleanField().clean(request.POST.get("exposed"))
    )
    return redirect(found)


@page(*OFFICE)
def component(request: HttpRequest, pk: int) -> HttpResponse:
    visible = Component.objects.filter(sees(user_of(request), "pole__line")).select_related("pole__line")
    found = get_object_or_404(visible, pk=pk)
    row = next((row for row in _standing(found.pole) if row.id == pk), None)
    context: dict[str, Any] = {
        "component": found,
        "row": row,
        "succession": found.pole.components.filter(kind=found.kind).order_by(
            F("removed_on").desc(nulls_first=True)
        ),
        "observations": _observations(found.pole).filter(
            checkpoint__in=["pole", wood.KEY] if found.kind == "pole" else [found.kind]
        ),
        "pictures": gallery.of_poles([found.pole_id], found.kind),
    }
    version = parameters.current()
    if row:
        company, defaults = parameters.company(version), parameters.defaults_in(version)
        model = (
            f"upkeep.ageing.{row.kind}" if company.looked_after else f"models.{row.kind}.{row.material}.scale"
        )
        context |= prospects.of_component(row, company, timezone.localdate().year)
        context["default_model"] = model in defaults
    return render(request, "office/component.html", context)


def _pole(request: HttpRequest, pk: int) -> Pole:
    return get_object_or_404(Pole.objects.filter(sees(user_of(request))).select_related("line"), pk=pk)


def _standing(site: Pole) -> list[standing.StandingComponent]:
    return [row for row in standing.on_line(site.line_id) if row.pole_id == site.pk]


def _observations(site: Pole) -> QuerySet[Observation]:
    accepted = site.observations.filter(status=Observation.Status.ACCEPTED)
    current = accepted.exclude(pk__in=accepted.exclude(supersedes=None).values("supersedes"))
    current = current.exclude(visits.inspected_after_all(same_survey=True))
    return current.select_related("survey", "inspector").order_by("-survey__date", "checkpoint")
