"""The pages on which an engineer acts: the review, and the urgent findings."""

import uuid
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from inspections.accounts.access import OFFICE, page, user_of
from inspections.base.errors import Refusal
from inspections.base.forms import showing_refusals
from inspections.fieldwork import (
    attention,
    corrections,
    findings,
    forms,
    gallery,
    plausibility,
    review,
    settling,
)
from inspections.fieldwork.models import Finding, Observation
from inspections.fieldwork.permissions import PLANNERS, findings_of, plans
from inspections.fieldwork.views import posted, section
from inspections.register.models import Pole


@page(*OFFICE)
def review_page(request: HttpRequest) -> HttpResponse:
    return _review(request, request.GET.get("kind", ""))


@page(*PLANNERS)
def review_settle(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in review.KINDS:
        raise Http404
    back = redirect(f"/surveys/review?kind={kind}")
    if request.method != "POST":
        return back
    action, ids = request.POST.get("action", ""), request.POST.getlist("ids")
    # Only the action that has fields needs them filled in.
    asks = action == "regrade" or (action == "accept" and (kind == "rejected" or "nis_id" in request.POST))
    form = (_FORMS.get(kind, django_forms.Form) if asks else django_forms.Form)(request.POST)
    if form.is_valid():
        with showing_refusals(form):
            settling.settle(user_of(request), kind, ids, action, _with_pole_id(form.cleaned_data))
            messages.success(request, _("Settled."))
            return back
    return _review(request, kind, form, ids)


_FORMS: dict[str, type[django_forms.Form]] = {
    "disagreements": forms.RegradeForm,
    "implausible": forms.RegradeForm,
    "rejected": forms.RejectedForm,
    "reports": forms.UnlistedPoleForm,
}


def _with_pole_id(given: dict[str, Any]) -> dict[str, Any]:
    if not given.get("pole"):
        return given
    if pole := Pole.objects.filter(nis_id=given["pole"]).first():
        return given | {"pole": pole.pk}
    raise Refusal("unknown_pole", _("The pole is not on the assignment's line."), field="pole")


def _review(request: HttpRequest, kind: str, refused: Any = None, ids: Any = ()) -> HttpResponse:
    user = user_of(request)
    plausibility.catch_up()
    counts = {key: waiting.count() for key, waiting in attention.to_review(user).items()}
    if kind not in counts:
        kind = next((key for key in review.KINDS if counts[key]), "disagreements")
    shown = Paginator(review.waiting(user, kind), 300 if kind == "held" else 25).get_page(
        request.GET.get("page")
    )
    entries = review.entries(user, list(shown))
    pictures: dict[uuid.UUID, list[gallery.Picture]] = {}
    named = Observation.objects.filter(pk__in=[o.pk for entry in entries for o in entry.observations])
    for picture in gallery.of(named):
        pictures.setdefault(picture.observation.pk, []).append(picture)

    rows = []
    for entry in entries:
        form = None
        if kind in _FORMS and (kind != "reports" or entry.code == Observation.Type.UNLISTED_POLE):
            form = _FORMS[kind](initial={"version": entry.version})
            if refused and refused.fields and entry.id in ids:
                form, refused = refused, None
                form.data = form.data.copy()
                form.data["version"] = entry.version  # what has arrived meanwhile is now on show
            form.auto_id = f"entry_{entry.id}_%s"
        rows.append((entry, form, [p for o in entry.observations for p in pictures.get(o.pk, ())]))
    kinds = [(key, label, counts[key]) for key, label in review.KINDS.items()]
    errors = [error for listed in refused.errors.values() for error in listed] if refused else []
    return section(request, "review", kind=kind, kinds=kinds, page=shown, rows=rows, errors=errors)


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
    form = (forms.RegradeForm if "grade" in request.POST else forms.ResolveForm)(posted(request))
    if form.is_valid():
        with showing_refusals(form):
            if "grade" in form.cleaned_data and finding.component:
                settling.regrade(
                    user, finding.component, form.cleaned_data["grade"], form.cleaned_data["remark"]
                )
            else:
                findings.resolve(user, finding, form.cleaned_data.get("note", ""))
            return redirect(finding)
    return _finding(request, finding, form if form.is_bound else None)


def _finding(request: HttpRequest, finding: Finding, form: django_forms.Form | None = None) -> HttpResponse:
    said = finding.pole.observations.filter(status=Observation.Status.ACCEPTED)
    # Later defects at the same place raise no finding of their own, so they are shown here.
    recent = said.filter(survey=finding.observation.survey_id) | said.filter(
        received_at__gte=finding.raised_at
    )
    here = recent.filter(checkpoint=finding.checkpoint).select_related("inspector").order_by("received_at")
    graded = findings.has_grade_5(finding)
    context = {
        "finding": finding,
        "plans": plans(user_of(request)),
        "orders": user_of(request).is_engineer or user_of(request).is_head,
        "graded": graded,
        "observations": corrections.current(here),
        "pictures": gallery.of(recent),
        "form": form or (forms.RegradeForm() if graded else forms.ResolveForm()),
    }
    return render(request, "fieldwork/finding.html", context)
