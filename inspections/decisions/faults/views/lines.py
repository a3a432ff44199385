"""One line's rate, availability and CENS, and the cost functions behind the last."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.base.editing import showing_conflicts
from inspections.decisions.faults import cens, forms, outlook
from inspections.decisions.faults.models import LineRate, Loads
from inspections.decisions.faults.permissions import EDITORS, may_edit
from inspections.decisions.faults.views.analysis import method_names
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of


@page(*OFFICE)
def line_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    line = get_object_or_404(lines_of(user), pk=pk)
    saved_loads = Loads.objects.filter(line=line).first() or Loads(own={}, other={})
    initial = {
        f"{side}.{group}": kw for side in ("own", "other") for group, kw in getattr(saved_loads, side).items()
    }
    form = forms.LoadsForm(request.POST or None, initial=initial | {"version": line.version})
    worked_out = None
    if "save" in request.POST and not may_edit(user):
        raise PermissionDenied
    if form.is_valid():
        loads = form.loads("own"), form.loads("other")
        with showing_conflicts(form):
            worked_out = cens.to_save(line, *loads)
            if "save" in request.POST:
                replace_entered = form.cleaned_data["replace_entered"]
                cens.save(user, line, *loads, form.cleaned_data["version"], replace_entered=replace_entered)
                messages.success(request, _("The CENS rates are saved on the line."))
                return redirect("fault_line", line.pk)
        line.refresh_from_db()
    rate = LineRate.objects.filter(line=line).first()
    context = {
        "line": line,
        "rate": rate,
        "estimates": rate and [(name, rate.estimates.get(method)) for method, name in method_names().items()],
        "outlook": outlook.of_line(line),
        "faults": line.faults.select_related("cause", "line")[:10],
        "form": form,
        "worked_out": worked_out,
        "in_use": outlook.operation(line, parameters.company()),
        "overwritten": cens.overwritten(line, worked_out or {}),
        "assumed": cens.assumed_rates(line),
        **_prices_context(),
    }
    return render(request, "faults/line.html", context)


@page(*OFFICE)
def functions(request: HttpRequest) -> HttpResponse:
    context = _prices_context()
    groups = [(group, label, context["functions"].groups.get(group)) for group, label in cens.GROUPS.items()]
    return render(request, "faults/functions.html", context | {"groups": groups})


def _prices_context() -> dict[str, Any]:
    table = cens.functions()
    return {"functions": table, "unlike_the_regulation": cens.unlike_the_regulation(table)}


@page(*EDITORS)
def prices(request: HttpRequest) -> HttpResponse:
    table = cens.functions()
    form = forms.PricesForm(request.POST or None, initial=vars(table) | {"version": table.version})
    if form.is_valid():
        with showing_conflicts(form):
            cens.change_functions(user_of(request), **form.cleaned_data)
            return redirect("cost_functions")
    back = {"back": reverse("cost_functions"), "back_label": _("Cost functions")}
    return render(request, "base/edit.html", {"form": form, "title": _("Source and prices")} | back)


@page(*EDITORS)
def function(request: HttpRequest, group: str) -> HttpResponse:
    if group not in cens.GROUPS:
        raise Http404
    table = cens.functions()
    current = table.groups.get(group, {"time_factor": 1, "segments": []})
    cells = {
        f"{key}{row}": value
        for row, segment in enumerate(current["segments"])
        for key, value in segment.items()
    }
    form = forms.FunctionForm(
        request.POST or None,
        initial=cells | {"time_factor": current["time_factor"], "version": table.version},
    )
    if form.is_valid():
        with showing_conflicts(form):
            cens.change_functions(
                user_of(request), form.cleaned_data["version"], groups={group: form.function()}
            )
            return redirect("cost_functions")
    return render(
        request, "faults/function.html", {"form": form, "title": cens.GROUPS[group], "functions": table}
    )
