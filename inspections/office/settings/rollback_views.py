"""The page that names what going back to an earlier version of the parameters would change, and does it."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.accounts.access import ADMIN, page, user_of
from inspections.core.base.editing import version_field
from inspections.core.base.forms import showing_refusals
from inspections.grid.register import parameters, rollback
from inspections.grid.register.models import Parameters
from inspections.office.settings.differences import differences


class _RollbackForm(forms.Form):
    parts = forms.MultipleChoiceField(
        choices=[(name, part.label) for name, part in rollback.PARTS.items()],
        error_messages={"required": gettext_lazy("Tick at least one part.")},
    )
    note = forms.CharField(max_length=1000, required=False)
    version = version_field()


@page(ADMIN)
def go_back(request: HttpRequest, version: int) -> HttpResponse:
    current = parameters.current()
    earlier = get_object_or_404(Parameters, version=version)
    form = _RollbackForm(request.POST or None)
    if form.is_valid():
        with showing_refusals(form):
            saved = rollback.go_back(user_of(request), earlier, **form.cleaned_data)
            messages.success(request, _("Saved as version %d. Stored results are unchanged.") % saved.version)
            return redirect("parameter_versions")
    now = parameters.whole(current)
    data, staying = rollback.planned(current, earlier)
    parts = []
    for name, part in rollback.PARTS.items():
        sides = [rollback.figures_of(side, name) for side in (now, data)]
        if sides[0] != sides[1]:
            studies = [
                sorted({s["study"] for s in (side.pop("learned", 0) or {}).values()}) for side in sides
            ]
            ticked = not form.is_bound or name in request.POST.getlist("parts")
            parts.append((name, part.label, ticked, differences(*sides, most_rows=None), studies))
    context = {
        "earlier": earlier,
        "current": current,
        "since": Parameters.objects.filter(version__gt=version).select_related("created_by").defer("data"),
        "parts": parts,
        "staying": staying,
        "form": form,
    }
    return render(request, "office/rollback.html", context)
