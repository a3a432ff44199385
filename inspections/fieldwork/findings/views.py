"""The pages about urgent findings."""

from django import forms as django_forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from inspections.accounts.access import OFFICE, page, user_of
from inspections.base.forms import showing_refusals
from inspections.fieldwork import attention, corrections, gallery
from inspections.fieldwork.findings import dangers, forms
from inspections.fieldwork.models import Finding, Observation
from inspections.fieldwork.pages import posted, section
from inspections.fieldwork.permissions import PLANNERS, findings_of, plans
from inspections.fieldwork.review import actions
from inspections.fieldwork.review.forms import RegradeForm


@page(*OFFICE)
def finding_list(request: HttpRequest) -> HttpResponse:
    user, resolved = user_of(request), request.GET.get("state") == "resolved"
    found = findings_of(user).exclude(resolved_at=None) if resolved else attention.open_findings(user)
    found = attention.with_orders(found)
    shown = Paginator(found.select_related("line", "pole", "observation"), 50).get_page(
        request.GET.get("page")
    )
    return section(request, "findings", page=shown, resolved=resolved)


@page(*OFFICE)
def finding_detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _finding(request, get_object_or_404(attention.with_orders(findings_of(user_of(request))), pk=pk))


@page(*PLANNERS)
def finding_settle(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    finding = get_object_or_404(attention.with_orders(findings_of(user)), pk=pk)
    form = (RegradeForm if "grade" in request.POST else forms.ResolveForm)(posted(request))
    if form.is_valid():
        with showing_refusals(form):
            if "grade" in form.cleaned_data and finding.component:
                actions.regrade(
                    user, finding.component, form.cleaned_data["grade"], form.cleaned_data["remark"]
                )
            else:
                dangers.resolve(user, finding, form.cleaned_data.get("note", ""))
            return redirect(finding)
    return _finding(request, finding, form if form.is_bound else None)


def _finding(request: HttpRequest, finding: Finding, form: django_forms.Form | None = None) -> HttpResponse:
    said = finding.pole.observations.filter(status=Observation.Status.ACCEPTED)
    # Later defects at the same place raise no finding of their own, so they are shown here.
    recent = said.filter(survey=finding.observation.survey_id) | said.filter(
        received_at__gte=finding.raised_at
    )
    here = recent.filter(checkpoint=finding.checkpoint).select_related("inspector").order_by("received_at")
    graded = dangers.has_grade_5(finding)
    context = {
        "finding": finding,
        "plans": plans(user_of(request)),
        "orders": user_of(request).is_engineer or user_of(request).is_head,
        "graded": graded,
        "observations": corrections.current(here),
        "pictures": gallery.of(recent),
        "form": form or (RegradeForm() if graded else forms.ResolveForm()),
    }
    return render(request, "fieldwork/finding.html", context)
