"""Block diagrams: saved, drawn and compared."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.safestring import mark_safe
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.decisions.faults import diagrams, forms
from inspections.decisions.faults.models import Diagram
from inspections.decisions.faults.permissions import EDITORS
from inspections.grid.register import parameters

MAX_COMPARED = 6
_START = {
    "cost_per_hour": 40_000,
    "blocks": {
        "A": {"mttf": 175_200, "repair": 3},
        "B": {"mttf": 10_950, "waiting": 1.5, "repair": 4},
        "C": {"mttf": 58_400, "waiting": 2, "repair": 22},
    },
    "structure": {"series": ["A", {"parallel": ["B", "C"]}]},
}


@page(*OFFICE)
def listing(request: HttpRequest) -> HttpResponse:
    diagram_page = Paginator(Diagram.objects.defer("definition"), 50).get_page(request.GET.get("page"))
    return render(
        request, "faults/diagrams.html", {"diagrams": diagram_page, "currency": parameters.company().currency}
    )


@page(*OFFICE)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    diagram = get_object_or_404(Diagram, pk=pk)
    return render(request, "faults/diagram.html", _drawn_context([diagram]) | {"diagram": diagram})


@page(*OFFICE)
def compare(request: HttpRequest) -> HttpResponse:
    ids = [int(text) for text in request.GET.getlist("id")[:50] if text.isdecimal() and len(text) < 18]
    chosen = sorted(Diagram.objects.filter(pk__in=ids), key=lambda diagram: -diagram.result["cost_per_year"])
    if not 2 <= len(chosen) <= MAX_COMPARED:
        messages.warning(request, _("Tick from two to six diagrams to compare."))
        return redirect("diagrams")
    return render(request, "faults/compare.html", _drawn_context(chosen))


@page(*EDITORS)
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    diagram = Diagram(definition=_START) if pk is None else get_object_or_404(Diagram, pk=pk)
    initial = {
        "name": diagram.name,
        "definition": forms.as_text(diagram.definition),
        "version": diagram.version,
    }
    form = forms.DiagramForm(request.POST or None, request.FILES or None, initial=initial)
    if form.is_valid():
        name, version = form.cleaned_data["name"], form.cleaned_data["version"]
        with showing_refusals(form):
            target = Diagram() if "copy" in request.POST else diagram
            return redirect(diagrams.save(user_of(request), target, name, form.read(), version))
    return render(request, "faults/diagram_form.html", {"form": form, "saved": pk is not None})


@page(*EDITORS)
@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    diagrams.remove(user_of(request), get_object_or_404(Diagram, pk=pk))
    return redirect("diagrams")


def _drawn_context(chosen: list[Diagram]) -> dict[str, Any]:
    dearest = chosen[0].result["cost_per_year"]
    # The picture escapes every name in it.
    drawn = [(d, mark_safe(diagrams.picture(d)), dearest - d.result["cost_per_year"]) for d in chosen]
    return {"drawn": drawn, "currency": parameters.company().currency}
