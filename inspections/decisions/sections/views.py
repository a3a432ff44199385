from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.access import ENGINEER, page, user_of
from inspections.core.base.forms import showing_refusals
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.sections import lineage, merging, splitting, unmerging
from inspections.field.work import confirmation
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
        self.fields["other"] = forms.ModelChoiceField(merging.partners(line), label=_("The line to take in"))


class UnmergeForm(forms.Form):
    def __init__(self, line: Line, data: Any) -> None:
        super().__init__(data, auto_id="unmerge_%s")
        taken_in = Line.objects.filter(pk__in=unmerging.undoable(line).values("other"))
        self.fields["other"] = forms.ModelChoiceField(
            taken_in, label=_("The line that was taken in"), empty_label=None
        )


@page(ENGINEER)
def regroup(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    line = get_object_or_404(lines_of(user), pk=pk)
    reviewing = "review" in request.POST
    action = next(
        (name for name in ("merge", "unmerge") if name in (*request.POST, request.POST.get("review"))), ""
    )
    section = SectionForm(line, None if action else request.POST or None)
    merge = MergeForm(line, request.POST if action == "merge" else None)
    unmerge = UnmergeForm(line, request.POST if action == "unmerge" else None)
    if section.is_valid():
        with showing_refusals(section), transaction.atomic():
            new = splitting.split(user, line, **section.cleaned_data)
            onward = assessing.start(user, new) if "assess" in request.POST else new
            messages.success(request, _("The section is now a line of its own."))
            return redirect(onward)
    if merge.is_valid():
        with showing_refusals(merge):
            other = merge.cleaned_data["other"]
            if reviewing:
                return confirmation.ask(request, gettext("Merge"), merging.preview(user, line, other), line)
            snapshot = merging.merge(user, line, other)
            messages.success(request, _("The lines are merged."))
            return redirect(snapshot.line)
    if unmerge.is_valid():
        with showing_refusals(unmerge):
            other = unmerge.cleaned_data["other"]
            if reviewing:
                return confirmation.ask(
                    request, gettext("Undo the merge"), unmerging.preview(user, line, other), line
                )
            unmerging.unmerge(user, line, other)
            messages.success(request, _("The merge is undone."))
            return redirect(other)
    line.refresh_from_db()  # A refused action may have changed it.
    origin = lineage.origin(line)
    context = {
        "line": line,
        "origin": origin if origin and origin.department_id == line.department_id else None,
        "section": section,
        "merge": merge,
        "unmerge": unmerge if unmerge.is_bound or unmerging.undoable(line).exists() else None,
    }
    return render(request, "sections/split_or_merge.html", context)
