"""The page that answers whether the forecasts can be trusted."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ENGINEER, OFFICE, page, user_of
from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.decisions.ageing import adoption, advice_changes, charts, studies, trust
from inspections.decisions.ageing.models import Study
from inspections.decisions.ageing.permissions import changes_for, result_for
from inspections.decisions.faults.permissions import EDITORS
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of

_MOST_LINES = 20


class NoteForm(forms.Form):
    note = forms.CharField(max_length=1000, required=False)


@page(*OFFICE)
def forecasts(request: HttpRequest) -> HttpResponse:
    me = user_of(request)
    job = Study.newest_job()
    study = Study.last_finished()
    version = parameters.current()
    context: dict[str, Any] = {"job": job, "study": study, "company": parameters.company(version)}
    in_force = trust.of(version, me)
    context |= {"trust": in_force, "standing_out": _standing_out(me, in_force.failing_lines)}
    if study:
        result = result_for(me, study)
        compared = adoption.comparison(study, version)
        kinds = result["kinds"]
        changes = changes_for(me, compared) if compared else []
        context |= {
            "result": result,
            "record": result["track_record"],
            "why_outdated": adoption.why_outdated(study),
            "state": adoption.state(study, version),
            "behind": studies.is_behind(study),
            "fitted": [row | {"chart": charts.by_age(row["by_age"])} for row in kinds if row["fit"]],
            "effects": charts.effects(kinds),
            "by_year": any(row["outages"] for row in kinds) and charts.by_year(result["log"], kinds),
            "leaning": [row for row in result["inspectors"] if row["differs"]],
            "compared": compared,
            "moves": advice_changes.moves(compared.result["changes"]) if compared and compared.result else [],
            "page": Paginator(advice_changes.named(changes), 20).get_page(request.GET.get("page")),
        }
    return render(request, "ageing/forecasts.html", context)


def _standing_out(user: User, rows: list[dict[str, Any]]) -> list[tuple[int, str, str]]:
    """The failing surveys on the user's lines, each as the line's ID and name and a sentence."""
    names = dict(lines_of(user).order_by().values_list("pk", "name")) if rows else {}
    visible = [row for row in rows if row["line"] in names][:_MOST_LINES]
    return [(row["line"], names[row["line"]], trust.of_survey(row)) for row in visible]


@page(*EDITORS)
@require_POST
def learn(request: HttpRequest) -> HttpResponse:
    studies.request(user_of(request))
    return redirect("forecasts")


@page(*EDITORS)
@require_POST
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        adoption.compare(user_of(request), get_object_or_404(Study, pk=pk))
    except Refusal as refusal:
        messages.error(request, refusal.message)
        return redirect("forecasts")
    return redirect(reverse("forecasts") + "#adopt")


@page(ENGINEER)
@require_POST
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=pk)
    form = NoteForm(request.POST)
    try:
        if not form.is_valid():
            raise Refusal("invalid", form.errors["note"][0])
        version = adoption.adopt(user_of(request), study, form.cleaned_data["note"])
    except Refusal as refusal:
        messages.error(request, refusal.message)
    else:
        text = _("Adopted in version %d of the parameters. Calculations use it from now on.")
        messages.success(request, text % version.version)
    return redirect("forecasts")
