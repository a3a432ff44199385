from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.access import ENGINEER, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.sections import workflows
from inspections.grid.register.models import Line
from inspections.grid.register.permissions import lines_of


class SectionForm(forms.Form):
    first = forms.TypedChoiceField(label=_("From pole"), coerce=int)
    last = forms.TypedChoiceField(label=_("To pole"), coerce=int)
    name = forms.CharField(label=_("Name"), required=False, max_length=200)

    def __init__(self, line: Line, data: Any) -> None:
        poles = list(line.poles.filter(retired_on=None).values_list("pk", "nis_id"))
        super().__init__(data, initial={"last": poles[-1][0] if poles else None})
        for name in ("first", "last"):
            self.fields[name].choices = poles  # type: ignore[attr-defined]


class MergeForm(forms.Form):
    def __init__(self, line: Line, data: Any) -> None:
        super().__init__(data)
        self.fields["other"] = forms.ModelChoiceField(
            workflows.partners(line), label=_("The line to take in")
        )


@page(ENGINEER)
def regroup(request: HttpRequest, pk: int) -> HttpResponse:
    user, merging = user_of(request), "merge" in request.POST
    line = get_object_or_404(lines_of(user), pk=pk)
    section = SectionForm(line, None if merging else request.POST or None)
    merge = MergeForm(line, request.POST if merging else None)
    if section.is_valid():
        with showing_refusals(section), transaction.atomic():
            new = workflows.split(user, line, **section.cleaned_data)
            onward = assessing.start(user, new) if "assess" in request.POST else new
            messages.success(request, _("The section is now a line of its own."))
            return redirect(onward)
    if merge.is_valid():
        with showing_refusals(merge):
            workflows.merge(user, line, merge.cleaned_data["other"])
            messages.success(request, _("The lines are merged."))
            return redirect(line)
    return render(request, "sections/split_or_merge.html", {"line": line, "section": section, "merge": merge})
