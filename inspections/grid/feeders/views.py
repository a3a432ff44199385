"""The page of loops, gaps and islands, where they are mended."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import ADMIN, ENGINEER, OFFICE, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.grid.feeders import mends, problem_map
from inspections.grid.feeders.division import Division, Problem, divide
from inspections.grid.feeders.mended import ends_of
from inspections.grid.feeders.models import Mend
from inspections.grid.feeders.permissions import Viewer
from inspections.grid.register.geometry import distance_km

MENDERS = (ADMIN, ENGINEER)
_MOST_OFFERED = 300


class MendForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What to do"),
        choices=[
            (Mend.Kind.OPEN, _("Open a switch")),
            (Mend.Kind.CLOSE, _("Close a switch")),
            (Mend.Kind.JOIN, _("Join two nodes")),
            (Mend.Kind.DETACH, _("Detach a section from a node")),
            (Mend.Kind.SOURCE, _("Make a node a source")),
            (Mend.Kind.UNUSED, _("Mark a node's island as not in use")),
        ],
    )
    target = forms.CharField(label=_("ID of the switch, section or node"), max_length=200)
    other = forms.CharField(label=_("Node to join to, or detach from"), max_length=200, required=False)


@page(*OFFICE)
def overview(request: HttpRequest) -> HttpResponse:
    return _show(request, MendForm())


@page(*MENDERS)
@require_POST
def mend(request: HttpRequest) -> HttpResponse:
    form = MendForm(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            mends.make(user_of(request), **form.cleaned_data)
            messages.success(
                request, _("The grid is mended. Later imports keep the mend, and it can be undone below.")
            )
            return redirect("grid")
    return _show(request, form)


@page(*MENDERS)
@require_POST
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    mends.undo(user_of(request), get_object_or_404(Mend, pk=pk))
    messages.success(request, _("The mend is undone."))
    return redirect("grid")


@page(*OFFICE)
def geojson(request: HttpRequest) -> HttpResponse:
    viewer = Viewer(user_of(request), divide())
    features = list(problem_map.features(viewer, _chosen(request, viewer)))
    return JsonResponse({"type": "FeatureCollection", "features": features})


def _chosen(request: HttpRequest, viewer: Viewer) -> Problem | None:
    key = request.GET.get("problem")
    return next((problem for problem in viewer.problems if problem.key == key), None) if key else None


def _show(request: HttpRequest, form: MendForm) -> HttpResponse:
    user = user_of(request)
    division = divide()
    grid = division.grid
    viewer = Viewer(user, division)
    feeder = viewer.feeders.get(request.GET.get("feeder", ""))
    problems = sorted(
        feeder.problems if feeder else viewer.problems, key=lambda p: (not p.feeder, -p.customers)
    )
    chosen = _chosen(request, viewer) or (problems[0] if feeder and problems else None)
    context = {
        "grid": grid,
        "feeders": len(viewer.feeders),
        "broken": sum(not feeder.sound for feeder in viewer.feeders.values()),
        "problem_count": len(viewer.problems),
        "unloaded": [
            substation
            for of_feeder in viewer.feeders.values()
            for substation in of_feeder.substations
            if substation.customers is None or not substation.yearly_kwh
        ],
        "feeder": feeder,
        "page": Paginator(problems, 25).get_page(request.GET.get("page")),
        "chosen": chosen,
        "is_gone": "problem" in request.GET and not chosen,
        "mends": [m for m in Mend.objects.select_related("created_by").reverse() if viewer.may_mend(m)],
        "may_mend": any(role in MENDERS for role in user.roles),
        "form": form,
    }
    return render(request, "feeders/grid.html", context | (_remedies(division, chosen) if chosen else {}))


def _remedies(division: Division, problem: Problem) -> dict[str, Any]:
    grid = division.grid
    nodes = [node for node in problem.nodes if node in grid.known_nodes]
    on_the_way = set(nodes)
    ends = [(s, node) for s in problem.sections if s.pk for node in ends_of(s) if node in on_the_way]
    return {
        "map_url": f"/grid/map?problem={problem.key}",
        "is_placed": problem_map.surroundings(grid, problem) is not None,
        "nodes": nodes[:_MOST_OFFERED],
        "section_ends": ends[:_MOST_OFFERED],
        "nearest": _nearest(division, nodes) if problem.kind == "island" else None,
    }


def _nearest(division: Division, nodes: list[str]) -> tuple[float, str, str] | None:
    """The metres from one of the nodes to a supplied one, and those two. Good enough to suggest."""
    positions = division.grid.positions
    placed = [node for node in nodes[:_MOST_OFFERED] if node in positions]
    supplied = [node for node in positions if division.supplied(node) and node in division.grid.known_nodes]
    if not placed or not supplied:
        return None
    supplied.sort(key=lambda node: distance_km(positions[node], positions[placed[0]]))
    pairs = ((node, other) for node in placed for other in supplied[:_MOST_OFFERED])
    return min((1000 * distance_km(positions[node], positions[other]), node, other) for node, other in pairs)
