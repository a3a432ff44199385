"""The pages about urgent findings."""

import re
from collections.abc import Callable

from django import forms as django_forms
from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from inspections.core.accounts.access import OFFICE, page, user_of
from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.core.base.forms import showing_refusals
from inspections.field.fieldwork import attention
from inspections.field.fieldwork.findings import forms, resolutions
from inspections.field.fieldwork.models import Observation
from inspections.field.fieldwork.pages import posted, section
from inspections.field.fieldwork.permissions import SURVEY_MANAGERS, findings_of, manages_surveys
from inspections.field.fieldwork.photos import gallery
from inspections.field.fieldwork.review import actions
from inspections.field.fieldwork.review.forms import RegradeForm

_TICKED = re.compile("([0-9]{1,18}):([0-9]{1,9})")  # a finding, and the version that was on the page


@page(*OFFICE)
def finding_list(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    state = request.GET.get("state", "")
    unresolved = attention.open_findings(user)
    lists = {
        "": unresolved.order_by(attention.SEEMS_OVER, "-pk"),
        "unacknowledged": unresolved.filter(acknowledged_at=None).order_by(attention.SEEMS_OVER, "-pk"),
        "over": unresolved.exclude(suggestion=""),
        "resolved": findings_of(user).exclude(resolved_at=None),
    }
    state = state if state in lists else ""
    findings = attention.with_orders(lists[state]).select_related(
        "line", "pole", "observation", "resolved_by"
    )
    current_page = Paginator(findings, 300 if state in ("over", "unacknowledged") else 50).get_page(
        request.GET.get("page")
    )
    totals = {name: lists[name].count() for name in ("unacknowledged", "over")}
    ticks = state == "unacknowledged" or (state == "over" and manages_surveys(user))
    return section(
        request,
        "findings",
        page=current_page,
        state=state,
        totals=totals,
        ticks=ticks,
        mails=settings.EMAIL_HOST,
    )


@page(*OFFICE)
@require_POST
def acknowledge(request: HttpRequest) -> HttpResponse:
    return _for_ticked(request, resolutions.acknowledge, _("Acknowledged: %d."), "unacknowledged")


@page(*SURVEY_MANAGERS)
@require_POST
def confirm(request: HttpRequest) -> HttpResponse:
    return _for_ticked(request, resolutions.confirm, _("Confirmed as over: %d."), "over")


def _for_ticked(
    request: HttpRequest,
    action: Callable[[User, resolutions.SeenVersions], None],
    success_message: str,
    state: str,
) -> HttpResponse:
    """A row's own button sends ``only``, which overrules the ticks."""
    values = request.POST.getlist("only") or request.POST.getlist("ids")
    seen_versions = {int(match[1]): int(match[2]) for value in values if (match := _TICKED.fullmatch(value))}
    try:
        action(user_of(request), seen_versions)
        messages.success(request, success_message % len(seen_versions))
    except Refusal as refusal:
        messages.error(
            request, refusal.message if seen_versions else _("Choose at least one entry of this list.")
        )
    if "stay" in request.POST and len(seen_versions) == 1:
        return redirect("finding", *seen_versions)
    return redirect(f"/findings?state={state}")


@page(*OFFICE)
def finding_detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _finding(request, pk)


@page(*SURVEY_MANAGERS)
def finding_settle(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    finding = get_object_or_404(findings_of(user), pk=pk)
    form = (RegradeForm if "grade" in request.POST else forms.ResolveForm)(posted(request))
    if form.is_valid():
        fields = form.cleaned_data
        component = finding.pole.components.filter(kind=finding.checkpoint, removed_on=None).first()
        with showing_refusals(form), transaction.atomic():
            if "grade" in fields and component:
                resolutions.check_seen(finding, fields["version"])
                actions.regrade(user, component, fields["grade"], fields["remark"])
            else:
                resolutions.resolve(user, finding, fields.get("note", ""), fields["version"])
            return redirect(finding)
    return _finding(request, pk, form if form.is_bound else None)


def _finding(request: HttpRequest, pk: int, form: django_forms.Form | None = None) -> HttpResponse:
    user = user_of(request)
    finding = get_object_or_404(attention.with_orders(findings_of(user)), pk=pk)
    graded = resolutions.has_grade_5(finding)
    if form is None:
        form = (RegradeForm if graded else forms.ResolveForm)(initial={"version": finding.version})
    else:
        form.data = {**request.POST.dict(), "version": finding.version}  # what has arrived is now on show

    reports = finding.pole.observations.filter(Q(pk__in=finding.reports.all()) | Q(pk=finding.observation_id))
    first = min(reports.values_list("survey__date", flat=True))
    since = finding.pole.observations.filter(
        Q(survey__date__gte=first) | Q(received_at__gte=finding.raised_at)
    )
    if finding.resolved_at:
        since = since.filter(received_at__lte=finding.resolved_at)
    bearing = Q(checkpoint=finding.checkpoint) | Q(supersedes__in=reports.values("pk"))
    other_entries = since.filter(bearing, reported_in=None).exclude(pk=finding.observation_id)
    order = ("received_at", "observed_at", "pk")
    context = {
        "finding": finding,
        "manages_surveys": manages_surveys(user),
        "orders": user.is_engineer or user.is_head,
        "graded": graded,
        "reports": reports.select_related("inspector").order_by(*order),
        "others": other_entries.select_related("inspector", "survey").order_by(*order),
        "pictures": gallery.current(reports | since.filter(status=Observation.Status.ACCEPTED)),
        "notices": finding.notices.select_related("user").order_by("pk"),
        "review_list": _review_list(finding.observation),
        "form": form,
    }
    return render(request, "fieldwork/finding.html", context)


def _review_list(report: Observation) -> str:
    kept_item = getattr(report, "stands_in_for", None)
    return kept_item.review_list if kept_item else "held"
